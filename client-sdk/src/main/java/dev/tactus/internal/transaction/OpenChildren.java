package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.TactusException;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The unfinished children of one scope: any number of forks, and one sequential child. Callers hold the monitor. */
final class OpenChildren {

    private final Set<ChildExecution> forks = new LinkedHashSet<>();
    private @Nullable ChildExecution sequential;
    private CompletableFuture<?> lastTurn = Futures.DONE;

    static TactusException orphaned() {
        return api().exception(
                        Reason.REASON_ORPHANED,
                        "the fork is an orphan and had no effect, because its parent ended first; join it before the parent's function returns");
    }

    void add(ChildExecution child, boolean fork) {
        if (fork) {
            forks.add(child);
        } else {
            sequential = child;
        }
    }

    void remove(ChildExecution child) {
        forks.remove(child);
        if (child.equals(sequential)) {
            sequential = null;
        }
    }

    boolean hasFork() {
        return !forks.isEmpty();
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
                ending.add(fork.scope().ended());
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
}
