package dev.tactus.bench;

import dev.tactus.Space;
import dev.tactus.SpaceSpec;
import dev.tactus.Tactus;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.bench.driver.Pacing;
import dev.tactus.examples.retail.Retail;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.SpaceCounters;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.function.ToLongFunction;
import java.util.stream.Stream;

/** Runs the same {@link RetailLoad} in a hierarchy of three spaces, and in one {@code timestamp} space. */
public record RetailBenchmark(BenchSettings settings, PrintStream progress) {
    public ResultTable run(Tactus tactus) {
        List<Space> spaces = Retail.hierarchy(BenchSpaces.NAME + "-").stream()
                .map(SpaceSpec::toRequest)
                .map(space -> BenchSpaces.of(tactus, space))
                .toList();
        Retail layered = new Retail(spaces.get(0), spaces.get(1), spaces.get(2));
        Space one = BenchSpaces.of(tactus, Algorithm.ALGORITHM_TIMESTAMP);
        Retail flat = new Retail(one, one, one);

        // Both warm the cluster up before either is measured.
        Duration half = settings.warmUp().dividedBy(2);
        ResultCheck warm = run(tactus, "hierarchy", layered, half, Duration.ZERO)
                .check()
                .and(run(tactus, "one space", flat, half, Duration.ZERO).check());
        Duration leadIn = half.isZero() ? half : ThroughputBenchmark.LEAD_IN;
        ResultTable with = run(tactus, "hierarchy", layered, leadIn, settings.duration());
        ResultTable without = run(tactus, "one space", flat, leadIn, settings.duration());
        return new ResultTable(
                Stream.concat(with.rows().stream(), without.rows().stream()).toList(),
                warm.holds() ? with.check().and(without.check()) : warm);
    }

    private ResultTable run(Tactus tactus, String name, Retail retail, Duration warmUp, Duration duration) {
        progress.printf("Trading: %s.%n", name);
        try (RetailLoad trade = new RetailLoad(retail, settings.clients())) {
            trade.open();
            ResultTable.Row row;
            try (LoadDriver driver = new LoadDriver().start(settings.clients(), Pacing.NONE, trade::runOnce)) {
                driver.measure("warming up", warmUp, progress);
                List<SpaceCounters> before = counters(tactus, retail);
                CommitMeter.Reading reading = driver.measure("measuring", duration, progress);
                Window window = new Window(before, counters(tactus, retail), reading.commits());
                row = new ResultTable.Row(name)
                        .with("perSecond", reading.commitsPerSecond())
                        .with("p50Millis", reading.millis(50))
                        .with("p99Millis", reading.millis(99))
                        .with("abortsPer1000", window.perThousand(RetailBenchmark::aborts))
                        .with("waitsPer1000", window.perThousand(SpaceCounters::getWaits))
                        .with("pinsPer1000", window.perThousand(SpaceCounters::getPins))
                        .with("failures", (double) reading.failures());
            }
            return new ResultTable(List.of(row), trade.check());
        }
    }

    private static long aborts(SpaceCounters counters) {
        return counters.getAbortsMap().values().stream().reduce(0L, Long::sum);
    }

    private static List<SpaceCounters> counters(Tactus tactus, Retail retail) {
        List<String> names = Stream.of(retail.sales(), retail.inventory(), retail.reordering())
                .map(Space::name)
                .toList();
        return tactus.status().getCountersList().stream()
                .filter(counters -> names.contains(counters.getSpace()))
                .toList();
    }

    /** The counters of some spaces before and after a number of transactions. */
    private record Window(List<SpaceCounters> before, List<SpaceCounters> after, long transactions) {
        double perThousand(ToLongFunction<SpaceCounters> counter) {
            long earlier = before.stream().mapToLong(counter).sum();
            return 1_000.0 * (after.stream().mapToLong(counter).sum() - earlier) / Math.max(1, transactions);
        }
    }
}
