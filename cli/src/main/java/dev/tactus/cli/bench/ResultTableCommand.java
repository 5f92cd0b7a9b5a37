package dev.tactus.cli.bench;

import com.google.protobuf.Struct;
import com.google.protobuf.util.Values;
import dev.tactus.Tactus;
import dev.tactus.bench.AccountDistribution;
import dev.tactus.bench.BenchSettings;
import dev.tactus.bench.ResultTable;
import dev.tactus.bench.RetailBenchmark;
import dev.tactus.bench.SnapshotReadBenchmark;
import dev.tactus.bench.ViewReadBenchmark;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Locale;
import java.util.function.Function;
import java.util.stream.Stream;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** A benchmark whose result is {@link ResultTable}. */
abstract class ResultTableCommand extends Subcommand {
    @Option(names = "--json", fallbackValue = "true", description = "Print one line of JSON for each row.")
    boolean json;

    /** Prints the results, and fails if their check does not hold. */
    final void report(ResultTable results) {
        if (json) {
            results.rows().forEach(row -> terminal.printJson(fields(row, results)));
        } else {
            List<List<String>> table = new ArrayList<>();
            table.add(Stream.concat(Stream.of(spec.name()), results.rows().get(0).values().keySet().stream())
                    .map(ResultTableCommand::heading)
                    .toList());
            for (ResultTable.Row row : results.rows()) {
                table.add(Stream.concat(
                                Stream.of(row.name()),
                                row.values().values().stream().map(ResultTableCommand::cell))
                        .toList());
            }
            terminal.table(table);
            terminal.line(results.check().summary());
        }
        if (!results.check().holds()) {
            throw new CommandFailure("the result is wrong: " + results.check().summary());
        }
    }

    private Struct fields(ResultTable.Row row, ResultTable results) {
        Struct.Builder fields = Struct.newBuilder()
                .putFields("workload", Values.of(spec.name()))
                .putFields("row", Values.of(row.name()));
        row.values().forEach((name, value) -> fields.putFields(name, Values.of(value)));
        return fields.putFields("totalHolds", Values.of(results.check().holds()))
                .putFields("check", Values.of(results.check().summary()))
                .build();
    }

    private static String heading(String name) {
        return name.replaceAll("(?<=\\w)(?=[A-Z])|(?<=Per)(?=\\d)", " ").toUpperCase(Locale.ROOT);
    }

    private static String cell(double value) {
        return value >= 100 || value == Math.rint(value) ? "%,.0f".formatted(value) : "%.2f".formatted(value);
    }

    /** A benchmark that warms a cluster up, and then measures it. */
    abstract static class TimedBench extends ResultTableCommand {
        @Mixin
        BenchCluster cluster = new BenchCluster();

        @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 60s.")
        Duration warmUp = Duration.ofSeconds(60);

        @Option(names = "--duration", paramLabel = "DURATION", description = "Time to measure each row. Default: 20s.")
        Duration duration = Duration.ofSeconds(20);

        /** Throws IllegalArgumentException for a bad setting. */
        abstract Function<Tactus, ResultTable> benchmark();

        @Override
        protected final void run() throws IOException, InterruptedException {
            Function<Tactus, ResultTable> benchmark = checked(() -> benchmark());
            cluster.run(terminal, clients -> {
                try (Tactus tactus = clients.get()) {
                    report(benchmark.apply(tactus));
                }
            });
        }
    }

    @Command(name = "snapshot", description = "Get keys at snapshots, one to a request and then ten, beside transfers.")
    static final class SnapshotBench extends TimedBench {
        @Option(names = "--clients", paramLabel = "N", description = "Requests at a time. Default: 256.")
        int clients = 256;

        @Option(names = "--accounts", paramLabel = "N", description = "Keys to pick from. Default: 10000.")
        int accounts = 10_000;

        @Option(names = "--rate", paramLabel = "N", description = "Transfers a second. Default: 50.")
        int rate = 50;

        @Override
        Function<Tactus, ResultTable> benchmark() {
            AccountDistribution keys = new AccountDistribution(accounts, 0);
            return new SnapshotReadBenchmark(keys, rate, new BenchSettings(clients, warmUp, duration), terminal.err())
                    ::run;
        }
    }

    @Command(name = "view", description = "Time the reads of a view in local memory, while transfers change it.")
    static final class ViewBench extends TimedBench {
        @Option(names = "--accounts", paramLabel = "N", description = "Keys in the view. Default: 100000.")
        int accounts = 100_000;

        @Option(names = "--rate", paramLabel = "N", description = "Transfers a second. Default: 200.")
        int rate = 200;

        @Override
        Function<Tactus, ResultTable> benchmark() {
            AccountDistribution keys = new AccountDistribution(accounts, 0);
            return new ViewReadBenchmark(keys, rate, new BenchSettings(1, warmUp, duration), terminal.err())::run;
        }
    }

    @Command(name = "retail", description = "Run the retail example in a hierarchy, and in one timestamp space.")
    static final class RetailBench extends TimedBench {
        @Option(names = "--clients", paramLabel = "N", description = "Transactions at a time, and items. Default: 64.")
        int clients = 64;

        @Override
        Function<Tactus, ResultTable> benchmark() {
            return new RetailBenchmark(new BenchSettings(clients, warmUp, duration), terminal.err())::run;
        }
    }
}
