package dev.tactus.clock;

/**
 * The leader's cluster time for one term, in nanoseconds since 1970.
 *
 * <p>It is given the time of day once, to anchor itself, and from then on advances by the monotonic
 * clock. So a jump of the wall clock changes no deadline's length, and cannot step it back.
 */
public final class ClusterClock {
    /** Stamps are whole microseconds. */
    private static final long STAMP_NANOS = 1_000;

    /** The year 2200. An anchor above it would leave too little room before a long overflows. */
    private static final long LATEST_ANCHOR = 7_258_118_400L * 1_000_000_000;

    private final Clock clock;
    private final long anchor;
    private final long origin;
    private long lastStamp;

    /**
     * Resumes above the last stamp of earlier terms.
     *
     * @param estimate the latest that the previous leader's clock could be by now, or zero
     * @param timeOfDay zero if no wall clock can be trusted
     */
    public ClusterClock(Clock clock, long lastStamp, long estimate, long timeOfDay) {
        this.clock = clock;
        this.anchor = Math.max(Math.min(timeOfDay, LATEST_ANCHOR), Math.max(estimate, lastStamp + STAMP_NANOS));
        this.origin = clock.monotonicNanos();
        this.lastStamp = lastStamp;
    }

    /** The time that other nodes estimate. Unlike {@link #now}, a burst of stamps does not push it ahead. */
    public long reading() {
        return anchor + elapsedNanos();
    }

    /** Never below an earlier reading or stamp. */
    public long now() {
        return Math.max(reading(), lastStamp);
    }

    /** The current time in whole microseconds, raised if need be above every earlier stamp. */
    public long nextStamp() {
        lastStamp = Math.max(now() / STAMP_NANOS * STAMP_NANOS, lastStamp + STAMP_NANOS);
        return lastStamp;
    }

    /** How long this term has lasted. */
    public long elapsedNanos() {
        return clock.monotonicNanos() - origin;
    }
}
