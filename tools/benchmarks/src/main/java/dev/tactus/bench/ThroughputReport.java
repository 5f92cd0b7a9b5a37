package dev.tactus.bench;

import dev.tactus.v1.Algorithm;
import java.time.Duration;

/**
 * What was measured after the warm-up. A latency is that of a whole transaction, retries included.
 *
 * @param retries how many times a transaction was aborted and its function ran again
 * @param failures transactions that ended in an exception
 * @param longestGap the longest time in which no client committed
 */
public record ThroughputReport(
        Algorithm algorithm,
        long commits,
        double commitsPerSecond,
        Duration p50,
        Duration p99,
        Duration p999,
        Duration max,
        long retries,
        long failures,
        Duration longestGap,
        Check check) {
    /** Whether what the run left behind is what its transactions should have left, and that in words. */
    public record Check(boolean holds, String summary) {
        public static Check of(String what, long expected, long actual) {
            return expected == actual
                    ? new Check(true, "%s: %,d, as expected".formatted(what, actual))
                    : new Check(false, "%s: %,d, but should be %,d".formatted(what, actual, expected));
        }

        public Check and(Check other) {
            return new Check(holds && other.holds, summary + "; " + other.summary);
        }
    }
}
