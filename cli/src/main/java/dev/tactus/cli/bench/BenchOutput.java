package dev.tactus.cli.bench;

import com.google.protobuf.Struct;
import com.google.protobuf.util.Values;
import dev.tactus.bench.AccountDistribution;
import dev.tactus.bench.BenchSettings;
import dev.tactus.bench.ThroughputReport;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.cli.command.AlgorithmNames;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Terminal;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lays out the reports of a benchmark, with the load that they came from. */
record BenchOutput(
        String workload, BenchSettings settings, @Nullable AccountDistribution accounts) {
    void print(List<ThroughputReport> reports, Terminal terminal) {
        String keys = accounts == null ? "" : ", %,d accounts, skew %s".formatted(accounts.count(), accounts.skew());
        terminal.line("%s: %,d clients%s, %s; times in ms"
                .formatted(workload, settings.clients(), keys, Quantities.format(settings.duration())));
        String header = "ALGORITHM, COMMITS/S, P50, P99, P99.9, MAX, GAP, COMMITS, RETRIES, FAILURES, CHECK";
        terminal.table(header, reports, BenchOutput::row);
    }

    private static List<String> row(ThroughputReport report) {
        CommitMeter.Reading reading = report.reading();
        return List.of(
                AlgorithmNames.name(report.algorithm()),
                "%,.0f".formatted(reading.commitsPerSecond()),
                "%.2f".formatted(reading.millis(50)),
                "%.2f".formatted(reading.millis(99)),
                "%.2f".formatted(reading.millis(99.9)),
                "%.2f".formatted(reading.millis(100)),
                "%.2f".formatted(reading.gapNanos() / 1e6),
                "%,d".formatted(reading.commits()),
                "%,d".formatted(reading.retries()),
                "%,d".formatted(reading.failures()),
                report.check().holds() ? "holds" : "WRONG");
    }

    Struct fields(ThroughputReport report) {
        CommitMeter.Reading reading = report.reading();
        Struct.Builder fields = Struct.newBuilder()
                .putFields("workload", Values.of(workload))
                .putFields("algorithm", Values.of(AlgorithmNames.name(report.algorithm())))
                .putFields("clients", Values.of(settings.clients()));
        if (accounts != null) {
            fields.putFields("accounts", Values.of(accounts.count())).putFields("skew", Values.of(accounts.skew()));
        }
        return fields.putFields("commits", Values.of((double) reading.commits()))
                .putFields("commitsPerSecond", Values.of(reading.commitsPerSecond()))
                .putFields("p50Millis", Values.of(reading.millis(50)))
                .putFields("p99Millis", Values.of(reading.millis(99)))
                .putFields("p999Millis", Values.of(reading.millis(99.9)))
                .putFields("maxMillis", Values.of(reading.millis(100)))
                .putFields("retries", Values.of((double) reading.retries()))
                .putFields("failures", Values.of((double) reading.failures()))
                .putFields("longestGapMillis", Values.of(reading.gapNanos() / 1e6))
                .putFields("totalHolds", Values.of(report.check().holds()))
                .putFields("check", Values.of(report.check().summary()))
                .build();
    }
}
