package dev.tactus.internal.connection;

import dev.tactus.internal.environment.Environment;
import java.time.Duration;

/** Exponential backoff from {@code first} up to {@code max}. Jitter cuts each wait by up to a half. */
public record Backoff(Duration first, Duration max) {
    static final Backoff RETRY = new Backoff(Duration.ofMillis(1), Duration.ofMillis(100));
    public static final Backoff REPEAT = new Backoff(Duration.ofMillis(5), Duration.ofMillis(250));
    public static final Backoff RECONNECT = new Backoff(Duration.ofMillis(20), Duration.ofMillis(500));

    private static final int MAX_DOUBLINGS = 20;

    public long nanos(int earlierWaits, Environment environment) {
        long half = Math.min(first.toNanos() << Math.min(earlierWaits, MAX_DOUBLINGS), max.toNanos()) / 2;
        return half + Math.floorMod(environment.randomLong(), half);
    }
}
