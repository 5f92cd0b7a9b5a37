package dev.tactus.gateway;

import java.time.Duration;

/**
 * Keeps one space's calls from queueing for long at a gateway. A burst is let through. But once many calls
 * have been under way for a whole window, a new root is admitted only if those ahead of it would, at the pace of the
 * last window, be answered within one.
 */
public final class LoadShedder {
    private static final long WINDOW_NANOS = Duration.ofMillis(200).toNanos();
    private static final int FEW_CALLS = 1_024;

    private int underWay;
    private long windowStart;
    private int answered;
    private int fewest;
    private int limit = Integer.MAX_VALUE;
    private boolean refused;

    public LoadShedder(long now) {
        this.windowStart = now;
    }

    /** Work of a priority above the default may queue for twice as long. */
    public boolean admits(int priority, long now) {
        if (now - windowStart >= WINDOW_NANOS) {
            boolean standing = refused || fewest > FEW_CALLS;
            limit = standing
                    ? (int) Math.max(FEW_CALLS, answered * WINDOW_NANOS / (now - windowStart))
                    : Integer.MAX_VALUE;
            windowStart = now;
            answered = 0;
            fewest = underWay;
            refused = false;
        }
        boolean admits = (priority > 0 ? underWay / 2 : underWay) < limit;
        refused |= !admits;
        return admits;
    }

    public void sent() {
        underWay++;
    }

    /** Returns whether no call is under way any more. */
    public boolean answered() {
        answered++;
        fewest = Math.min(fewest, --underWay);
        return underWay == 0;
    }
}
