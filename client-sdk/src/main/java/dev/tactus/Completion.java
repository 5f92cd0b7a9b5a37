package dev.tactus;

import java.time.Duration;
import java.time.Instant;

/**
 * A repeated run that committed.
 *
 * @param period counts the repetition's periods from 0
 * @param plannedNanos the planned release, by {@link System#nanoTime}
 * @param latency from the planned release until the client had the acknowledgement
 * @param release when the cluster released the run, in cluster time
 * @param commitTime in cluster time
 * @param deadline in cluster time
 */
public record Completion(
        long period, long plannedNanos, Duration latency, Instant release, Instant commitTime, Instant deadline) {}
