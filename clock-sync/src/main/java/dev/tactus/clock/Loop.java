package dev.tactus.clock;

import java.util.concurrent.Executor;

/**
 * The thread that owns a role's state. Tasks run one at a time and must not block. A task that
 * throws has found a broken invariant, and stops the node.
 */
public interface Loop extends Executor {
    /**
     * Queues a task behind those already queued, from any thread. It never runs within this call, so
     * a role batches by queueing one flush and adding to the batch until the flush runs.
     */
    @Override
    void execute(Runnable task);

    /** Runs a task once the monotonic clock has advanced by the delay. Call it on the loop. */
    Timer schedule(long delayNanos, Runnable task);

    /** The same thread through a higher-priority queue, for hard real-time work. */
    default Loop urgent() {
        return this;
    }

    interface Timer {
        /** Keeps the task from running, if it has not run, and frees it. Call it on the loop. */
        void cancel();
    }
}
