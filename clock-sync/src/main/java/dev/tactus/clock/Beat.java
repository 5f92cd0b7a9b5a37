package dev.tactus.clock;

/**
 * The tick on which a node runs all its periodic work. Waking a thread costs more than that work does, so it is aligned
 * on the monotonic clock, and its messages leave together.
 */
public final class Beat {
    public static final int PER_SECOND = 4;
    public static final long NANOS = 1_000_000_000 / PER_SECOND;

    /** A timer that fires a little early must not get the same beat twice. */
    private static final long MARGIN_NANOS = NANOS / 10;

    private Beat() {}

    /** Runs a task once, at the next beat after a reading of the monotonic clock. */
    public static Loop.Timer next(Loop loop, long now, Runnable task) {
        return loop.schedule(NANOS + MARGIN_NANOS - Math.floorMod(now + MARGIN_NANOS, NANOS), task);
    }
}
