package dev.tactus;

/** The least that a counter may hold after an {@link Writes#add(String, long, Bound) add}. */
public final class Bound {
    final long min;

    private Bound(long min) {
        this.min = min;
    }

    /** The counter must hold this much or more. */
    public static Bound atLeast(long min) {
        return new Bound(min);
    }
}
