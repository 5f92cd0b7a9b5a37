package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;
import static dev.tactus.internal.boundary.ApiAccess.limitExceeded;

import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.RunCall;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.history.TransactionTrace;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.time.Instant;
import java.util.concurrent.CancellationException;
import org.jspecify.annotations.Nullable;

/**
 * One try at a transaction. It holds what concerns the whole tree of {@link Scope}s: the deadline's timer, the number
 * of children and the snapshot.
 *
 * <p>Its monitor guards the tree, which the application's threads and the loop share. No application code runs under
 * it, and only the SDK sees the tree's futures, so the loop can safely complete them.
 */
final class Attempt {
    /** Lets a request that runs out of time fail before the deadline's timer fires, since it can say why. */
    private static final long TIMER_LAG_NANOS = 1_000_000;

    final Execution execution;
    private final Dispatcher dispatcher;
    final Scope root;
    private int children;
    private boolean timerSet;
    private @Nullable Instant snapshotTime;
    private int snapshotGeneration = -1;

    Attempt(Execution execution, @Nullable TransactionTrace trace) {
        this.execution = execution;
        this.dispatcher = execution.lane.dispatcher;
        this.root = new Scope(this, trace);
    }

    /** Fails the attempt at its deadline. Requests have their own timers, so only other waits need this. */
    synchronized void enforceDeadline() {
        if (!timerSet) {
            timerSet = true;
            Runnable expire = () -> fail(execution.explain(api().deadlineException("the deadline passed")));
            dispatcher.runAt(execution.deadline() + TIMER_LAG_NANOS, root.pipeline.ended, expire);
        }
    }

    /** Null until the cluster has said that this is a snapshot of one space, which any node can continue. */
    synchronized @Nullable Instant snapshotTime() {
        return snapshotTime;
    }

    synchronized Instant requireSnapshotTime() {
        if (snapshotTime == null) {
            throw new IllegalStateException(
                    "only a snapshot of one space has a time; read with maxStaleness, afterOwnCommits, notBefore or at");
        }
        return snapshotTime;
    }

    /** The generation of the client's history in which the snapshot was taken, or -1 if there is no snapshot. */
    synchronized int snapshotGeneration() {
        return snapshotGeneration;
    }

    synchronized void onRootResponse(RunResponse response, int generation) {
        // Every committed root has a snapshot time, but only a snapshot has one before that.
        if (response.hasSnapshotTime() && response.getState() != State.STATE_COMMITTED) {
            snapshotTime = Times.instant(response.getSnapshotTime());
            snapshotGeneration = generation;
        }
        if (execution.onResponse(response) && timerSet) {
            timerSet = false;
            enforceDeadline();
        }
    }

    /** Call it under the monitor. */
    void countChild() {
        if (children == Limits.CHILDREN) {
            throw limitExceeded("a transaction may have at most " + Limits.CHILDREN + " children");
        }
        children++;
    }

    synchronized @Nullable RuntimeException failure() {
        return root.failure();
    }

    /** Fails a joined child because a transaction above it, in another process, has ended. */
    void orphan(String why) {
        fail(api().exception(
                        Reason.REASON_ORPHANED,
                        "this joined child is an orphan and has no effect, because the transaction that it joined has ended: "
                                + why));
    }

    /** As {@link #orphan}, for a caller that holds a lock, and so must not wait for this monitor. */
    void orphanLater(String why) {
        dispatcher.onLoop(() -> orphan(why));
    }

    /** Stops as soon as that is safe: a commit that is in flight has a moment more to get its answer. */
    synchronized void interrupt() {
        RunCall commit = root.pipeline.commitInFlight();
        if (commit != null) {
            dispatcher.interrupt(commit);
        } else {
            cancel();
        }
    }

    void cancel() {
        fail(new CancellationException("the transaction was interrupted or cancelled, and had no effect"));
    }

    /** Fails the whole attempt and has the cluster free what it holds, unless the commit is in flight. */
    synchronized void fail(RuntimeException cause) {
        if (root.pipeline.commitInFlight() == null) {
            root.failAndRecord(cause);
        }
    }
}
