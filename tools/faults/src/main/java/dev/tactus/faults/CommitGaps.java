package dev.tactus.faults;

import java.time.Duration;
import java.util.function.LongSupplier;

/** The longest time without a commit. Thread-safe. */
final class CommitGaps {
    private final LongSupplier clock;
    private long lastNanos;
    private long longestNanos;

    CommitGaps(LongSupplier clock) {
        this.clock = clock;
        this.lastNanos = clock.getAsLong();
    }

    synchronized void commit() {
        long now = clock.getAsLong();
        longestNanos = Math.max(longestNanos, now - lastNanos);
        lastNanos = now;
    }

    /** Forgets every gap so far, and counts the next from now. */
    synchronized void restart() {
        lastNanos = clock.getAsLong();
        longestNanos = 0;
    }

    /** The longest since the last call, counting one that has not ended. */
    synchronized Duration take() {
        commit();
        Duration longest = Duration.ofNanos(longestNanos);
        longestNanos = 0;
        return longest;
    }
}
