package dev.tactus.advice;

/** How the two kinds of read fare with a number of versions per key. */
public record Prediction(long versions, AbortRates snapshot, AbortRates waiting) {
    /** Rates are reported to this step, and a smaller difference decides nothing. */
    private static final double RESOLUTION = 1e-4;

    /** A kind of read, or neither. */
    public enum Winner {
        SNAPSHOT,
        WAITING,
        NEITHER
    }

    public Winner abortsLess() {
        double lead = waiting.total() - snapshot.total();
        return Math.abs(lead) < RESOLUTION ? Winner.NEITHER : lead > 0 ? Winner.SNAPSHOT : Winner.WAITING;
    }
}
