package dev.tactus.bench;

import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.bench.driver.Pacing;

/** Writes that go on at a fixed rate, while something else is measured. */
final class PacedWriters {
    private static final int THREADS = 16;
    private static final int FASTEST = 100_000;

    private PacedWriters() {}

    static void requireRate(int rate) {
        BenchSettings.require(rate >= 1 && rate <= FASTEST, "the rate must be from 1 to " + FASTEST, rate);
    }

    static LoadDriver start(int rate, LoadDriver.Work work) {
        return new LoadDriver().start(Math.min(THREADS, rate), Pacing.rate(rate), work);
    }
}
