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
import java.util.function.IntFunction;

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
        BenchSettings.requireRate(rate);
    }

    public ResultTable run(Tactus tactus) {
        Space space = BenchSpaces.of(tactus, Algorithm.ALGORITHM_OPTIMISTIC);
        try (BankLoad bank = new BankLoad(space, accounts, BankLoad::transfer)) {
            bank.open();
            long opening = total(bank.accounts);
            Options recent = RECENT.notBefore(tactus.lastCommitTime().orElseThrow());
            LongAdder absent = new LongAdder();
            IntFunction<CompletableFuture<?>> read = keys -> read(space, recent, bank.pick(keys), absent);
            try (LoadDriver unused = bank.startPaced(rate)) {
                return new ResultTable(
                        List.of(measure(1, read), measure(BATCH, read)),
                        ResultCheck.of("total of a snapshot amid transfers", opening, total(bank.accounts))
                                .and(ResultCheck.of("reads that missed an account", 0, absent.sum())));
            }
        }
    }

    /** The first row has warmed the cluster up, so the second needs only a part of the warm-up. */
    private ResultTable.Row measure(int keys, IntFunction<CompletableFuture<?>> read) {
        progress.printf("Reading %d in each request.%n", keys);
        try (LoadDriver readers = new LoadDriver().startAsync(settings.clients(), () -> read.apply(keys))) {
            readers.measure("warming up", settings.warmUp().dividedBy(keys), progress);
            CommitMeter.Reading reading = readers.measure("measuring", settings.duration(), progress);
            return new ResultTable.Row(keys == 1 ? "1 key" : keys + " keys")
                    .with("getsPerSecond", keys * reading.commitsPerSecond())
                    .with("p50Millis", reading.millis(50))
                    .with("p99Millis", reading.millis(99))
                    .with("failures", (double) reading.failures());
        }
    }

    @SuppressWarnings("FutureReturnValueIgnored") // The caller hears of a failure.
    private static CompletableFuture<?> read(Space space, Options options, List<Key<Long>> keys, LongAdder absent) {
        CompletableFuture<List<Optional<Long>>> values = space.getAllAsync(options, keys);
        values.thenAccept(found -> absent.add(found.contains(Optional.<Long>empty()) ? 1 : 0));
        return values;
    }

    private static long total(CounterKeys accounts) {
        try (Cursor all = accounts.space().cursor(Scan.prefix(accounts.prefix()))) {
            return all.stream().mapToLong(entry -> entry.value().asNumber()).sum();
        }
    }
}
