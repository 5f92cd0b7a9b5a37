package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;
import static dev.tactus.internal.boundary.ApiAccess.limitExceeded;

import dev.tactus.TactusException;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * The unfinished children of one scope: any number of forks, one sequential child and, once the scope is shared, unseen
 * ones in other processes. Callers hold the attempt's monitor, except for {@link #begin}.
 */
final class Children {

    private final Scope parent;
    private final Set<ChildExecution> forks = new LinkedHashSet<>();
    private @Nullable ChildExecution sequential;
    private CompletableFuture<?> lastTurn = Futures.DONE;

    /** What forks and other processes name as their parent. Empty until the cluster has given it. */
    private String secret = "";

    private boolean secretRequested;

    /** Whether the application has asked for a handle, so that there may be children in other processes. */
    private boolean shared;

    Children(Scope parent) {
        this.parent = parent;
    }

    /** Without options, the child has its parent's deadline and lease. */
    ChildExecution begin(boolean fork, @Nullable RunOptions options) {
        synchronized (parent.attempt) {
            parent.requireUsable();
            if (parent.depth >= Limits.DEPTH) {
                throw limitExceeded("children may be nested at most " + Limits.DEPTH + " deep");
            }
            var child = new ChildExecution(parent, fork, parent.limits.forChild(options, parent.lane.now()));
            child.enforceDeadline();
            if (fork) {
                forks.add(child);
            } else {
                sequential = child;
            }
            return child;
        }
    }

    /** Begins one try at a child. */
    Scope spawn(boolean fork, TimeLimits limits) {
        parent.requireAlive();
        if (parent.hasFunctionEnded()) {
            throw orphaned();
        }
        parent.attempt.countChild();
        if (!fork) {
            parent.pipeline.reserve(List.of(Steps.BEGIN_CHILD));
            Scope child = new Scope(parent, false, limits);
            parent.pipeline.queue(child, Steps.BEGIN_CHILD);
            return child;
        }
        if (!secretRequested) {
            secretRequested = true;
            parent.pipeline.queue(parent, Steps.SHARE);
        }
        CompletableFuture<?> earlierSteps = parent.pipeline.drain();
        parent.requireAlive();
        Scope child = new Scope(parent, true, limits);
        child.pipeline.pauseUntil(earlierSteps, () -> {});
        return child;
    }

    /** Lets other processes join. The result completes once the secret is known and the steps so far have run. */
    CompletableFuture<?> share() {
        shared = true;
        secretRequested = true;
        boolean ready = !secret.isEmpty() && parent.pipeline.isIdle();
        return ready ? Futures.DONE : parent.pipeline.send(parent, List.of(Steps.SHARE));
    }

    JoinTarget joinTarget(TransactionTrace.@Nullable Mark mark) {
        Execution execution = parent.attempt.execution;
        JoinTarget joined = execution.joined;
        List<Long> lineage = new ArrayList<>(joined == null ? List.of() : joined.lineage());
        for (Scope above = parent; above != null; above = above.parent) {
            if (above.children.shared && !above.children.secret.isEmpty()) {
                lineage.add(KnownAborts.digest(above.children.secret));
            }
        }
        return new JoinTarget(secret, parent.depth, execution.isReadOnly(), parent.remaining(), lineage, mark);
    }

    /** Lets children in other processes learn that their parent will never commit. */
    void publishAbort() {
        if (shared && !secret.isEmpty()) {
            parent.lane.knownAborts.add(KnownAborts.digest(secret));
        }
    }

    String secret() {
        return secret;
    }

    void setSecret(String secret) {
        this.secret = secret;
    }

    boolean isShared() {
        return shared;
    }

    void remove(ChildExecution child) {
        forks.remove(child);
        if (child.equals(sequential)) {
            sequential = null;
        }
    }

    /** Whether a new child could have a sibling that runs beside it. */
    boolean mayRunInParallel() {
        return shared || !forks.isEmpty();
    }

    boolean hasOpenSequential() {
        return sequential != null
                && (!sequential.scope().hasReturned() || sequential.scope().hasLostConflict());
    }

    void failSequential(RuntimeException cause) {
        if (sequential != null) {
            sequential.scope().fail(cause);
        }
    }

    /** Queues the retry of a child that lost a conflict. The result completes when the turn before it is over. */
    CompletableFuture<?> queueTurn(CompletableFuture<?> turn) {
        CompletableFuture<?> before = lastTurn;
        lastTurn = turn;
        return before;
    }

    /** Orphans the forks whose functions still run. The result completes when the others' outcomes are known. */
    CompletableFuture<?> orphanForks() {
        if (forks.isEmpty()) {
            return Futures.DONE;
        }
        List<CompletableFuture<?>> ending = new ArrayList<>();
        for (ChildExecution fork : List.copyOf(forks)) {
            if (fork.scope().hasFunctionEnded()) {
                ending.add(fork.scope().pipeline.ended);
            } else {
                TactusException cause = orphaned();
                fork.scope().fail(cause);
                fork.abandon(cause);
            }
        }
        return CompletableFuture.allOf(ending.toArray(CompletableFuture<?>[]::new))
                .handle((unused, failure) -> true);
    }

    void stop(RuntimeException cause) {
        List<ChildExecution> all = new ArrayList<>(forks);
        if (sequential != null) {
            all.add(sequential);
        }
        for (ChildExecution child : all) {
            child.scope().stop(cause);
            child.abandon(cause);
        }
    }

    private static TactusException orphaned() {
        return api().exception(
                        Reason.REASON_ORPHANED,
                        "the fork is an orphan and had no effect, because its parent ended first; join it before the parent's function returns");
    }
}
