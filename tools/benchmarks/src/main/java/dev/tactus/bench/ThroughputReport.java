package dev.tactus.bench;

import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.v1.Algorithm;

/** What {@link ThroughputBenchmark} measured under one algorithm, after the warm-up. */
public record ThroughputReport(Algorithm algorithm, CommitMeter.Reading reading, ResultCheck check) {}
