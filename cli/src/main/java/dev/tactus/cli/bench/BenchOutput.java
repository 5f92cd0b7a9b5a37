package dev.tactus.cli.bench;

import com.google.protobuf.Struct;
import com.google.protobuf.util.Values;
import dev.tactus.bench.AccountDistribution;
import dev.tactus.bench.BenchSettings;
import dev.tactus.bench.ThroughputReport;
import dev.tactus.cli.command.AlgorithmNames;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Terminal;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/** Lays out the reports of a benchmark, with the load that they came from. */
record BenchOutput(
        String workload, BenchSettings settings, @Nullable AccountDistribution accounts) {
    void print(List<ThroughputReport> reports, Terminal terminal) {
        String keys = accounts == null ? "" : ", %,d accounts, skew %s".formatted(accounts.count(), accounts.skew());
        terminal.line("%s: %,d clients%s, %s; times in ms"
                .formatted(workload, settings.clients(), keys, Quantities.format(settings.duration())));
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of(
                "ALGORITHM",
                "COMMITS/S",
                "P50",
                "P99",
                "P99.9",
                "MAX",
                "GAP",
                "COMMITS",
                "RETRIES",
                "FAILURES",
                "CHECK"));
        for (ThroughputReport report : reports) {
            rows.add(List.of(
                    AlgorithmNames.name(report.algorithm()),
                    "%,.0f".formatted(report.commitsPerSecond()),
                    "%.2f".formatted(millis(report.p50())),
                    "%.2f".formatted(millis(report.p99())),
                    "%.2f".formatted(millis(report.p999())),
                    "%.2f".formatted(millis(report.max())),
                    "%.2f".formatted(millis(report.longestGap())),
                    "%,d".formatted(report.commits()),
                    "%,d".formatted(report.retries()),
                    "%,d".formatted(report.failures()),
                    report.check().holds() ? "holds" : "WRONG"));
        }
        terminal.table(rows);
    }

    Struct fields(ThroughputReport report) {
        Struct.Builder fields = Struct.newBuilder()
                .putFields("workload", Values.of(workload))
                .putFields("algorithm", Values.of(AlgorithmNames.name(report.algorithm())))
                .putFields("clients", Values.of(settings.clients()));
        if (accounts != null) {
            fields.putFields("accounts", Values.of(accounts.count())).putFields("skew", Values.of(accounts.skew()));
        }
        return fields.putFields("commits", Values.of((double) report.commits()))
                .putFields("commitsPerSecond", Values.of(report.commitsPerSecond()))
                .putFields("p50Millis", Values.of(millis(report.p50())))
                .putFields("p99Millis", Values.of(millis(report.p99())))
                .putFields("p999Millis", Values.of(millis(report.p999())))
                .putFields("maxMillis", Values.of(millis(report.max())))
                .putFields("retries", Values.of((double) report.retries()))
                .putFields("failures", Values.of((double) report.failures()))
                .putFields("longestGapMillis", Values.of(millis(report.longestGap())))
                .putFields("totalHolds", Values.of(report.check().holds()))
                .putFields("check", Values.of(report.check().summary()))
                .build();
    }

    private static double millis(Duration duration) {
        return duration.toNanos() / 1e6;
    }
}
