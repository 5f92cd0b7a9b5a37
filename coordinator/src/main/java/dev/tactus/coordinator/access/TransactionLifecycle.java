package dev.tactus.coordinator.access;

import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;

/**
 * One root's {@link TransactionState}, and all that the root holds outside its tree. Each resource is acquired here,
 * together with the task that releases it. That task runs exactly once however the root ends, unless the term ends
 * first.
 */
public final class TransactionLifecycle {
    public enum Until {
        /** Until the root is COMMITTING or ABORTING. */
        DECIDED,
        /** Until the root is COMMITTED or ABORTED. */
        ENDED
    }

    private final List<Runnable> untilDecided = new ArrayList<>(4);
    private final List<Runnable> untilEnded = new ArrayList<>(4);
    private TransactionState state = TransactionState.RUNNING;
    private long commitPoint;
    private Reason abortReason = Reason.REASON_UNSPECIFIED;

    public TransactionState state() {
        return state;
    }

    /** Zero unless a commit of the root has been logged and delivered. */
    public long commitPoint() {
        return commitPoint;
    }

    /** Unspecified unless the system has aborted the root. */
    public Reason abortReason() {
        return abortReason;
    }

    /** Changes the state, and releases what was held until the new one. A transition that is not allowed stops the node. */
    public void moveTo(TransactionState next) {
        if (!next.mayFollow(state)) {
            throw new IllegalStateException("a transaction cannot go from " + state + " to " + next);
        }
        state = next;
        switch (next) {
            case COMMITTING, ABORTING -> releaseAll(untilDecided);
            case COMMITTED, ABORTED -> releaseAll(untilEnded);
            case RUNNING, VALIDATING, QUEUED -> {}
        }
    }

    public void committed(long point) {
        commitPoint = point;
        moveTo(TransactionState.COMMITTED);
    }

    public void aborted(Reason reason) {
        abortReason = reason;
        moveTo(TransactionState.ABORTED);
    }

    /**
     * Acquires a resource, unless the root has been decided.
     *
     * @param acquisition takes the resource and returns the task that releases it. It must not end the root.
     * @return a task that releases the resource early, and does nothing if it is not held
     */
    public Runnable acquire(Until until, Supplier<Runnable> acquisition) {
        if (state.isDecided()) {
            return () -> {};
        }
        Runnable release = acquisition.get();
        if (state.isDecided()) {
            throw new IllegalStateException("a transaction ended while it was acquiring a resource");
        }
        List<Runnable> held = until == Until.DECIDED ? untilDecided : untilEnded;
        held.add(release);
        return () -> {
            if (held.remove(release)) {
                release.run();
            }
        };
    }

    private static void releaseAll(List<Runnable> held) {
        while (!held.isEmpty()) {
            held.remove(held.size() - 1).run();
        }
    }
}
