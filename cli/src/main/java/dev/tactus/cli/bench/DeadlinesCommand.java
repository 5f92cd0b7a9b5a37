package dev.tactus.cli.bench;

import com.google.protobuf.Struct;
import com.google.protobuf.util.Values;
import dev.tactus.Tactus;
import dev.tactus.bench.BenchSettings;
import dev.tactus.bench.DeadlineBenchmark;
import dev.tactus.bench.DeadlineReport;
import dev.tactus.bench.LatencyChart;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "deadlines",
        description = "Run 50 ms hard tasks on an idle cluster and beside transfers, and the same work as soft.")
final class DeadlinesCommand extends Subcommand {
    @Mixin
    BenchCluster cluster = new BenchCluster();

    @Option(names = "--tasks", paramLabel = "N", description = "Tasks, each with 20 runs a second. Default: 8.")
    int tasks = 8;

    @Option(names = "--clients", paramLabel = "N", description = "Transfers at a time. Default: 512.")
    int clients = 512;

    @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 100s.")
    Duration warmUp = Duration.ofSeconds(100);

    @Option(
            names = "--duration",
            paramLabel = "DURATION",
            description = "Time for hard tasks beside the load; the other phases are shorter. Default: 190s.")
    Duration duration = Duration.ofSeconds(190);

    @Option(names = "--svg", paramLabel = "FILE", description = "Draw the three latency distributions in this file.")
    private @Nullable Path svg;

    @Option(names = "--json", fallbackValue = "true", description = "Print one line of JSON.")
    boolean json;

    @Override
    protected void run() throws IOException, InterruptedException {
        DeadlineBenchmark benchmark = checked(
                () -> new DeadlineBenchmark(tasks, new BenchSettings(clients, warmUp, duration), terminal.err()));
        Path chart = svg;
        if (chart != null) {
            Path directory = chart.toAbsolutePath().getParent();
            require(
                    directory != null && Files.isDirectory(directory) && !Files.isDirectory(chart),
                    "--svg must name a file in a directory that exists");
        }
        cluster.run(terminal, clients -> {
            DeadlineReport report;
            try (Tactus loading = clients.get();
                    Tactus periodic = clients.get()) {
                report = benchmark.run(loading, periodic);
            }
            if (json) {
                terminal.printJson(fields(report));
            } else {
                print(report);
            }
            if (chart != null) {
                Files.writeString(chart, LatencyChart.svg(report));
            }
            if (!report.check().holds()) {
                throw new CommandFailure(
                        "the result is wrong: " + report.check().summary());
            }
            if (report.idle().pastDeadline() + report.loaded().pastDeadline() > 0) {
                throw new CommandFailure("a run has a commit time past its deadline");
            }
        });
    }

    private void print(DeadlineReport report) {
        terminal.line("deadlines: %d tasks every %d ms, %,d soft clients; times in ms from the planned release"
                .formatted(tasks, DeadlineBenchmark.PERIOD.toMillis(), clients));
        List<List<String>> rows = new ArrayList<>();
        rows.add(List.of("PHASE", "RUNS", "MISSED", "LATE", "BOTH", "PAST DEADLINE", "P50", "P99", "P99.9", "MAX"));
        report.phases()
                .forEach((name, runs) -> rows.add(List.of(
                        name,
                        "%,d".formatted(runs.count()),
                        "%,d".formatted(runs.missed()),
                        "%,d".formatted(runs.late()),
                        "%.3f%%".formatted(100.0 * (runs.missed() + runs.late()) / Math.max(1, runs.count())),
                        name.startsWith("soft") ? "-" : "%,d".formatted(runs.pastDeadline()),
                        "%.1f".formatted(runs.millis(50)),
                        "%.1f".formatted(runs.millis(99)),
                        "%.1f".formatted(runs.millis(99.9)),
                        "%.1f".formatted(runs.millis(100)))));
        terminal.table(rows);
        terminal.line("Soft commits/s: %,.0f alone, and %,.0f beside the tasks, which is %.0f%%"
                .formatted(
                        report.softAlone(),
                        report.softBeside(),
                        100 * report.softBeside() / Math.max(1, report.softAlone())));
        terminal.line(report.check().summary());
    }

    private Struct fields(DeadlineReport report) {
        return Struct.newBuilder()
                .putFields("workload", Values.of(spec.name()))
                .putFields("tasks", Values.of(tasks))
                .putFields("clients", Values.of(clients))
                .putFields("hardIdle", Values.of(hardFields(report.idle())))
                .putFields("hardBesideLoad", Values.of(hardFields(report.loaded())))
                .putFields("softBesideLoad", Values.of(fields(report.twin()).build()))
                .putFields("softCommitsPerSecondAlone", Values.of(report.softAlone()))
                .putFields("softCommitsPerSecondBeside", Values.of(report.softBeside()))
                .putFields("totalHolds", Values.of(report.check().holds()))
                .putFields("check", Values.of(report.check().summary()))
                .build();
    }

    private static Struct.Builder fields(DeadlineReport.Runs runs) {
        return Struct.newBuilder()
                .putFields("runs", Values.of((double) runs.count()))
                .putFields("missed", Values.of((double) runs.missed()))
                .putFields("late", Values.of((double) runs.late()))
                .putFields("p50Millis", Values.of(runs.millis(50)))
                .putFields("p99Millis", Values.of(runs.millis(99)))
                .putFields("p999Millis", Values.of(runs.millis(99.9)))
                .putFields("maxMillis", Values.of(runs.millis(100)));
    }

    private static Struct hardFields(DeadlineReport.Runs runs) {
        return fields(runs)
                .putFields("pastDeadline", Values.of((double) runs.pastDeadline()))
                .build();
    }
}
