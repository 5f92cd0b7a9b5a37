package dev.tactus.internal.format;

import com.google.protobuf.Duration;
import com.google.protobuf.Timestamp;
import java.math.BigDecimal;
import java.time.Instant;

/** Converts between nanoseconds and Protobuf's time types. */
public final class Times {
    private static final long NANOS_PER_SECOND = 1_000_000_000;

    /** About 126 years: longer than any limit, and short enough to add to a time. */
    private static final long MOST_SECONDS = 4_000_000_000L;

    private static final long LATEST_SECOND = 9_000_000_000L;

    private Times() {}

    /** Clamps a very long duration, rather than overflow. */
    public static long nanos(Duration duration) {
        long seconds = Math.max(-MOST_SECONDS, Math.min(MOST_SECONDS, duration.getSeconds()));
        return seconds * NANOS_PER_SECOND + duration.getNanos();
    }

    /** Clamps the time to the years 1684 to 2255, rather than overflow. */
    public static long nanos(Timestamp time) {
        return Math.max(-LATEST_SECOND, Math.min(LATEST_SECOND, time.getSeconds())) * NANOS_PER_SECOND
                + time.getNanos();
    }

    /** As in {@code 2030-01-01T00:00:00.5Z}, for messages. */
    public static String describe(long time) {
        return Instant.ofEpochSecond(0, time).toString();
    }

    /** As in {@code 2.5 ms}, for messages. */
    public static String millis(long nanos) {
        return BigDecimal.valueOf(nanos, 6).stripTrailingZeros().toPlainString() + " ms";
    }

    public static Timestamp timestamp(long nanos) {
        return Timestamp.newBuilder()
                .setSeconds(Math.floorDiv(nanos, NANOS_PER_SECOND))
                .setNanos((int) Math.floorMod(nanos, NANOS_PER_SECOND))
                .build();
    }

    public static Timestamp timestamp(Instant time) {
        return Timestamp.newBuilder()
                .setSeconds(time.getEpochSecond())
                .setNanos(time.getNano())
                .build();
    }

    public static Instant instant(Timestamp time) {
        return Instant.ofEpochSecond(0, nanos(time));
    }

    public static Duration duration(java.time.Duration duration) {
        // Java rounds the seconds down, and Protobuf towards zero.
        int borrowed = duration.isNegative() && duration.getNano() > 0 ? 1 : 0;
        return Duration.newBuilder()
                .setSeconds(duration.getSeconds() + borrowed)
                .setNanos((int) (duration.getNano() - borrowed * NANOS_PER_SECOND))
                .build();
    }

    public static Duration duration(long nanos) {
        return Duration.newBuilder()
                .setSeconds(nanos / NANOS_PER_SECOND)
                .setNanos((int) (nanos % NANOS_PER_SECOND))
                .build();
    }
}
