package dev.tactus.compare.systems;

import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeoutException;
import java.util.concurrent.locks.LockSupport;

/** Does for the peers what the SDK does for Tactus: runs a transaction again after a conflict. */
final class ConflictRetries {
    /** How long a transaction may take, in every system. */
    static final Duration PATIENCE = Duration.ofMinutes(1);

    private static final long FIRST_PAUSE_NANOS = Duration.ofMillis(1).toNanos();
    private static final long LONGEST_PAUSE_NANOS = Duration.ofMillis(256).toNanos();

    private ConflictRetries() {}

    /** Repeats an attempt until it returns true. Without the pauses, losers would take the winners' processors. */
    static void untilCommitted(Callable<Boolean> attempt) throws Exception {
        long start = System.nanoTime();
        for (long pause = FIRST_PAUSE_NANOS; !attempt.call(); pause = Math.min(2 * pause, LONGEST_PAUSE_NANOS)) {
            requirePatience(start);
            LockSupport.parkNanos(ThreadLocalRandom.current().nextLong(pause));
        }
    }

    static void requirePatience(long startNanos) throws TimeoutException {
        if (System.nanoTime() - startNanos > PATIENCE.toNanos()) {
            throw new TimeoutException("a transaction lost conflicts for " + PATIENCE.toSeconds() + " s");
        }
    }
}
