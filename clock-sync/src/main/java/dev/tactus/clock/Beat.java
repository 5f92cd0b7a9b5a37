package dev.tactus.clock;


/**
 * The times at which a node does its periodic chores. Waking a thread costs more than any of them, so they all fall on
 * the same ticks of the monotonic clock, and their messages leave together.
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
