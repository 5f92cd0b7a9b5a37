package dev.tactus.bench;

import dev.tactus.Cursor;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.v1.Algorithm;
import java.io.PrintStream;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.LongAdder;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Reads accounts at snapshots, one to a request and then ten, while transfers go on.
 *
 * @param rate transfers a second
 */
public record SnapshotReadBenchmark(
        AccountDistribution accounts, int rate, BenchSettings settings, PrintStream progress) {
    private static final Options RECENT = Options.defaults().maxStaleness(Duration.ofSeconds(5));
    private static final int BATCH = 10;

    public SnapshotReadBenchmark {
        Paced.requireRate(rate);
    }

    public ResultTable run(Tactus tactus) {
        Space space = ThroughputBenchmark.space(tactus, Algorithm.ALGORITHM_OPTIMISTIC);
        String prefix = BenchWorkload.runName() + "/";
        try (TransferLoad bank = new TransferLoad(space, prefix, accounts)) {
            bank.open();
            long opening = total(space, prefix);
            Options recent = RECENT.notBefore(tactus.lastCommitTime().orElseThrow());
            LongAdder absent = new LongAdder();
            LoadDriver writers = Paced.clients(space, bank, rate, progress);
            return writers.during(() -> {
                List<ResultTable.Row> rows = List.of(
                        measure(
                                space,
                                bank,
                                1,
                                settings.warmUp(),
                                () -> read(space, recent, List.of(bank.pick()), absent)),
                        measure(
                                space,
                                bank,
                                BATCH,
                                settings.warmUp().dividedBy(BATCH),
                                () -> read(
                                        space,
                                        recent,
                                        Stream.generate(bank::pick).limit(BATCH).toList(),
                                        absent)));
                return new ResultTable(
                        rows,
                        ThroughputReport.Check.of("total of a snapshot amid transfers", opening, total(space, prefix))
                                .and(ThroughputReport.Check.of("reads that missed an account", 0, absent.sum())));
            });
        }
    }

    private ResultTable.Row measure(
            Space space, BankLoad bank, int keys, Duration warmUp, Supplier<CompletableFuture<?>> read) {
        progress.printf("Reading %d in each request.%n", keys);
        LoadDriver readers = new LoadDriver(space, bank, settings.clients(), progress);
        CommitMeter.Reading reading = readers.duringAsync(read, () -> {
            readers.watch("warming up", warmUp);
            return readers.watch("measuring", settings.duration());
        });
        return new ResultTable.Row(keys == 1 ? "1 key" : keys + " keys")
                .with("getsPerSecond", keys * reading.commitsPerSecond())
                .with("p50Millis", reading.millis(50))
                .with("p99Millis", reading.millis(99))
                .with("failures", (double) reading.failures());
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The caller hears of a failure.
    private static CompletableFuture<?> read(Space space, Options options, List<Key<Long>> keys, LongAdder absent) {
        CompletableFuture<List<Optional<Long>>> values = space.getAllAsync(options, keys);
        values.thenAccept(found -> absent.add(found.contains(Optional.<Long>empty()) ? 1 : 0));
        return values;
    }

    private static long total(Space space, String prefix) {
        try (Cursor all = space.cursor(Scan.prefix(prefix))) {
            return all.stream().mapToLong(entry -> entry.value().asNumber()).sum();
        }
    }
}
