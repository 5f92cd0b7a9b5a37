package dev.tactus.gateway;

import java.time.Duration;

/**
 * Keeps one space's new transactions from queueing for long at a gateway. A burst is let through. But once many calls
 * have been under way for a whole window, a new one is admitted only if those ahead of it would be answered within a
 * window, at the rate of the last one.
 */
final class LoadShedder {
    private static final long WINDOW_NANOS = Duration.ofMillis(200).toNanos();
    private static final int FEW_CALLS = 1_024;

    private int underWay;
    private long windowStart;
    private int answered;
    private int fewest;
    private int limit = Integer.MAX_VALUE;
    private boolean refused;

    LoadShedder(long now) {
        this.windowStart = now;
    }

    /** Work of a priority above the default may queue for twice as long. */
    boolean admits(int priority, long now) {
        if (now - windowStart >= WINDOW_NANOS) {
            boolean queueing = refused || fewest > FEW_CALLS;
            limit = queueing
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

    void sent() {
        underWay++;
    }

    /** Returns whether no call is under way any more. */
    boolean answered() {
        answered++;
        fewest = Math.min(fewest, --underWay);
        return underWay == 0;
    }
}
