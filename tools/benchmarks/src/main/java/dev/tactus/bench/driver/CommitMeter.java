package dev.tactus.bench.driver;

import java.util.function.LongSupplier;
import org.HdrHistogram.Histogram;

/** Counts and times transactions. Thread-safe. */
public final class CommitMeter {
    private static final int SIGNIFICANT_DIGITS = 3;
    private static final double NANOS_PER_SECOND = 1e9;

    /**
     * The meter's state, {@code nanos} after it was reset. A latency is that of a whole transaction, with its retries.
     *
     * @param gapNanos the longest time in which no client committed
     */
    public record Reading(
            long nanos, Histogram latencies, long retries, long failures, String lastFailure, long gapNanos) {
        double commitsPerSecondSince(Reading earlier) {
            return (commits() - earlier.commits()) * NANOS_PER_SECOND / (nanos - earlier.nanos);
        }

        public double commitsPerSecond() {
            return commits() * NANOS_PER_SECOND / Math.max(1, nanos);
        }

        public long commits() {
            return latencies.getTotalCount();
        }

        public double millis(double percentile) {
            return latencies.getValueAtPercentile(percentile) / 1e6;
        }
    }

    private final LongSupplier clock;
    private final Histogram latencies = new Histogram(SIGNIFICANT_DIGITS);
    private long start;
    private long lastCommit;
    private long longestGap;
    private long retries;
    private long failures;
    private String lastFailure = "";

    public CommitMeter(LongSupplier nanoClock) {
        clock = nanoClock;
        reset();
    }

    public synchronized void reset() {
        latencies.reset();
        start = clock.getAsLong();
        lastCommit = start;
        longestGap = 0;
        retries = 0;
        failures = 0;
    }

    public synchronized void committed(long began) {
        long now = clock.getAsLong();
        latencies.recordValue(now - began);
        longestGap = Math.max(longestGap, now - lastCommit);
        lastCommit = now;
    }

    public synchronized void retried() {
        retries++;
    }

    synchronized void failed(RuntimeException failure) {
        failures++;
        lastFailure = String.valueOf(failure.getMessage());
    }

    /** A gap that is still open counts, so a cluster that never recovers does not look healthy. */
    public synchronized Reading read() {
        long now = clock.getAsLong();
        return new Reading(
                now - start, latencies.copy(), retries, failures, lastFailure, Math.max(longestGap, now - lastCommit));
    }

    public synchronized Reading readAndReset() {
        Reading reading = read();
        reset();
        return reading;
    }
}
