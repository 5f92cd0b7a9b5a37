package dev.tactus.bench;

import dev.tactus.Key;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.View;
import dev.tactus.ViewState;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.v1.Algorithm;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.LongAdder;
import org.HdrHistogram.Histogram;

/**
 * Times each read of a view from one thread, while transfers keep changing it.
 *
 * @param rate transfers a second
 */
public record ViewReadBenchmark(AccountDistribution accounts, int rate, BenchSettings settings, PrintStream progress) {
    private static final int SIGNIFICANT_DIGITS = 3;
    private static final double NANOS_PER_MICRO = 1e3;

    /** @param states how many different states of the view the reads saw */
    private record Timing(Histogram nanos, long states, long absent) {}

    public ViewReadBenchmark {
        BenchSettings.requireRate(rate);
    }

    public ResultTable run(Tactus tactus) {
        Space space = BenchSpaces.of(tactus, Algorithm.ALGORITHM_OPTIMISTIC);
        try (BankLoad bank = new BankLoad(space, accounts, BankLoad::transfer)) {
            bank.open();
            try (View view =
                    space.view(bank.accounts.prefix(), Runtime.getRuntime().maxMemory() / 2)) {
                long opening = total(view.state());
                progress.printf(
                        "Reading a view of %,d accounts.%n", view.state().size());
                Timing timing;
                try (LoadDriver unused = bank.startPaced(rate)) {
                    time(view, bank, settings.warmUp());
                    timing = time(view, bank, settings.duration());
                }
                Histogram nanos = timing.nanos();
                ResultTable.Row row = new ResultTable.Row("get")
                        .with("meanMicros", nanos.getMean() / NANOS_PER_MICRO)
                        .with("p50Micros", nanos.getValueAtPercentile(50) / NANOS_PER_MICRO)
                        .with("p99Micros", nanos.getValueAtPercentile(99) / NANOS_PER_MICRO)
                        .with("reads", (double) nanos.getTotalCount())
                        .with("statesSeen", (double) timing.states());
                return new ResultTable(
                        List.of(row),
                        ResultCheck.of("total of the view", opening, total(view.state()))
                                .and(ResultCheck.of("reads that missed an account", 0, timing.absent())));
            }
        }
    }

    /** Each measured time includes one reading of the clock. */
    private static Timing time(View view, BankLoad bank, Duration length) {
        Histogram nanos = new Histogram(SIGNIFICANT_DIGITS);
        ViewState last = view.state();
        long states = 1;
        long absent = 0;
        long end = System.nanoTime() + length.toNanos();
        long now;
        do {
            Key<Long> key = bank.pick();
            long start = System.nanoTime();
            ViewState state = view.state();
            absent += state.get(key).isPresent() ? 0 : 1;
            now = System.nanoTime();
            nanos.recordValue(now - start);
            states += state.equals(last) ? 0 : 1;
            last = state;
        } while (now - end < 0);
        return new Timing(nanos, states, absent);
    }

    private static long total(ViewState state) {
        LongAdder sum = new LongAdder();
        state.forEach(Scan.all(), entry -> sum.add(entry.value().asNumber()));
        return sum.sum();
    }
}
