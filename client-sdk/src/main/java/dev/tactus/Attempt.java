package dev.tactus;

import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * One try at a transaction: a tree of {@link Scope}s, whose steps travel on one {@link Strand} for the root and one for
 * each fork.
 *
 * <p>The application's threads and the loop share the whole tree through this monitor, under which no application code
 * runs. Only the SDK sees the tree's futures, so the loop can safely complete them.
 */
final class Attempt {
    static final CompletableFuture<?> DONE = CompletableFuture.completedFuture(List.of());

    /** Lets a request that runs out of time fail first, since it can say why. */
    private static final long WATCH_LAG_NANOS = 1_000_000;

    final Run run;
    final Dispatcher dispatcher;
    final Scope root;
    private int children;
    private boolean watched;
    private @Nullable Instant snapshotTime;
    private int snapshotGeneration = -1;

    private Attempt(Run run, Dispatcher dispatcher) {
        this.run = run;
        this.dispatcher = dispatcher;
        this.root = new Scope(this, run.beginTrace());
    }

    static Attempt begin(Run run, Dispatcher dispatcher) {
        Attempt attempt = new Attempt(run, dispatcher);
        if (run.joined != null) {
            dispatcher.knownAborts.watch(attempt, run.joined.lineage);
        }
        return attempt;
    }

    /** Fails the attempt at its deadline. Requests have their own timers, so only other waits need this. */
    synchronized void watchDeadline() {
        if (!watched) {
            watched = true;
            dispatcher.alarm(
                    run.deadline() + WATCH_LAG_NANOS,
                    root.strand.ended,
                    () -> fail(run.explain(new DeadlineException("the deadline passed"))));
        }
    }

    /** Set once the cluster has said that this is a snapshot of one space, which any node can go on with. */
    synchronized @Nullable Instant knownSnapshotTime() {
        return snapshotTime;
    }

    /** The generation of the client's history in which the snapshot was taken, or -1 if there is none. */
    synchronized int snapshotGeneration() {
        return snapshotGeneration;
    }

    /** The time of the snapshot that a scope reads. It makes the first request, if need be. */
    synchronized CompletableFuture<Instant> snapshotTime(Scope scope) {
        scope.requireUsable();
        return (snapshotTime != null ? DONE : scope.strand.probe()).thenApply(unused -> {
            synchronized (this) {
                RuntimeException failure = scope.failure();
                if (failure != null) {
                    throw failure;
                }
                if (snapshotTime == null) {
                    throw new IllegalStateException(
                            "only a snapshot of one space has a time; read with maxStaleness, afterOwnCommits, notBefore or at");
                }
                return snapshotTime;
            }
        });
    }

    /** Takes the times of a snapshot, a commit or a hard run from an answer to the root scope. */
    synchronized void learnTimes(RunResponse response, int generation) {
        // Every committed root has a snapshot time, but only a snapshot has one before that.
        if (response.hasSnapshotTime() && response.getState() != State.STATE_COMMITTED) {
            snapshotTime = Times.instant(response.getSnapshotTime());
            snapshotGeneration = generation;
        }
        if (run.wantsTime && response.hasCommitTime()) {
            run.commitTime = Times.instant(response.getCommitTime());
            run.point =
                    Times.instant(response.hasSnapshotTime() ? response.getSnapshotTime() : response.getCommitTime());
        }
        if (run.timing != null && run.timing.answered(response, dispatcher.environment.nanoTime()) && watched) {
            watched = false;
            watchDeadline();
        }
    }

    /** Fails a joined child because a transaction above it, in another process, has ended. */
    void orphan(String why) {
        fail(new TactusException(
                Reason.REASON_ORPHANED,
                "this joined child is an orphan and has no effect, because the transaction that it joined has ended: "
                        + why));
    }

    synchronized @Nullable RuntimeException failure() {
        return root.failure();
    }

    void countChild() {
        if (children == Limits.CHILDREN) {
            throw new TactusException(
                    Reason.REASON_LIMIT_EXCEEDED, "a transaction may have at most " + Limits.CHILDREN + " children");
        }
        children++;
    }

    /** Stops as soon as that is safe: a commit that is under way has a moment more to get its answer. */
    synchronized void interrupt() {
        RunCall commit = root.strand.commitUnderWay();
        if (commit != null) {
            dispatcher.interrupt(commit);
        } else {
            cancel();
        }
    }

    void cancel() {
        fail(new CancellationException("the transaction was interrupted or cancelled, and had no effect"));
    }

    /** Fails the whole attempt and has the cluster free what it holds, unless the commit is under way. */
    synchronized void fail(RuntimeException cause) {
        if (root.strand.commitUnderWay() == null && root.fail(cause) && root.trace != null) {
            root.trace.fail(cause);
        }
    }
}
