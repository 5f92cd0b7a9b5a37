package dev.tactus;

import dev.tactus.internal.environment.Environment;
import java.time.Duration;

/** Waits that double from {@code first} up to {@code most}, each cut by up to a half so that clients drift apart. */
record Backoff(Duration first, Duration most) {
    static final Backoff RERUN = new Backoff(Duration.ofMillis(1), Duration.ofMillis(100));
    static final Backoff REPEAT = new Backoff(Duration.ofMillis(5), Duration.ofMillis(250));
    static final Backoff RECONNECT = new Backoff(Duration.ofMillis(20), Duration.ofMillis(500));

    private static final int MOST_DOUBLINGS = 20;

    long nanos(int earlierWaits, Environment environment) {
        long half = Math.min(first.toNanos() << Math.min(earlierWaits, MOST_DOUBLINGS), most.toNanos()) / 2;
        return half + Math.floorMod(environment.randomLong(), half);
    }
}
