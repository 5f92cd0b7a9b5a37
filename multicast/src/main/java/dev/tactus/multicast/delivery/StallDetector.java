package dev.tactus.multicast.delivery;

/** Detects a counter that stands still while there is work. It counts beats, so a local pause is no stall. */
public final class StallDetector {
    private final int limit;
    private long last;
    private int beats;

    /** @param limit how many beats without progress make a stall */
    public StallDetector(int limit) {
        this.limit = limit;
    }

    /** Call it at each beat. It returns true once for each stall, as that reaches the limit. */
    public boolean beat(boolean hasWork, long progress) {
        beats = hasWork && progress == last ? Math.min(beats + 1, limit + 1) : 0;
        last = progress;
        return beats == limit;
    }

    public boolean stalled() {
        return beats >= limit;
    }
}
