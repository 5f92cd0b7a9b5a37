package dev.tactus;

import dev.tactus.internal.transaction.PeriodicRunner;
import java.util.concurrent.CompletableFuture;

/** A task that is being run every period. */
public final class Repetition implements AutoCloseable {
    private final PeriodicRunner runner;

    Repetition(PeriodicRunner runner) {
        this.runner = runner;
    }

    /**
     * Completes after this or its client is closed, once the last run has ended and the listener has heard of it. If the
     * task is removed, it fails with a {@link TactusException} whose reason is {@code REASON_TASK_UNKNOWN}.
     */
    public CompletableFuture<Void> ended() {
        return runner.ended();
    }

    /** Begins no more runs. It does not wait for one that is under way; {@link #ended} does. */
    @Override
    public void close() {
        runner.close();
    }
}
