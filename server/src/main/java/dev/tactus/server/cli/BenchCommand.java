package dev.tactus.server.cli;

import static java.util.Objects.requireNonNullElse;

import dev.tactus.Tactus;
import dev.tactus.bench.Accounts;
import dev.tactus.bench.Benchmark;
import dev.tactus.bench.Report;
import dev.tactus.bench.Settings;
import dev.tactus.bench.Workload;
import dev.tactus.v1.Algorithm;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

@Command(
        name = "bench",
        description = "Measure throughput and latency.",
        subcommands = {
            BenchCommand.Transfer.class,
            BenchCommand.Mixed.class,
            BenchCommand.Counter.class,
            BenchCommand.Queue.class,
            BenchCommand.Children.class,
            LimitsCommands.OverloadCommand.class,
            LimitsCommands.CapacityCommand.class,
            FootprintCommands.StartupCommand.class,
            FootprintCommands.IdleCommand.class,
            DeadlinesCommand.class,
            FiguresCommand.Snapshot.class,
            FiguresCommand.View.class,
            FiguresCommand.Retail.class,
            OverwriteCommand.class
        })
final class BenchCommand {
    @Command(name = "transfer", description = "Move money between accounts: read two, write two. Check the total.")
    static final class Transfer extends OnAccounts {
        Transfer() {
            super(64, Workload::transfer);
        }
    }

    @Command(name = "mixed", description = "Run short reads among long transfers. Check the total.")
    static final class Mixed extends OnAccounts {
        Mixed() {
            super(64, Workload::mixed);
        }
    }

    @Command(name = "children", description = "Run eight forks of 20 ms in each transaction. Check the total.")
    static final class Children extends OnAccounts {
        Children() {
            super(1, Workload::children);
        }
    }

    @Command(name = "counter", description = "Take from one bounded counter. Check the total and the bound.")
    static final class Counter extends Measurement {
        Counter() {
            super(64);
        }

        @Override
        Workload workload() {
            return Workload.counter();
        }
    }

    @Command(name = "queue", description = "Produce and consume one queue. Check that each item is taken once.")
    static final class Queue extends Measurement {
        Queue() {
            super(16);
        }

        @Override
        Workload workload() {
            return Workload.queue();
        }
    }

    abstract static class OnAccounts extends Measurement {
        private static final int ACCOUNTS = 10_000;

        @Option(names = "--accounts", paramLabel = "N", description = "Fewer mean more conflicts. Default: 10000.")
        @Nullable
        Integer count;

        @Option(
                names = "--skew",
                paramLabel = "EXPONENT",
                description = "Pick accounts by Zipf's law, such as 0.99. Default: 0, which is evenly.")
        double skew;

        private final Function<Accounts, Workload> workload;

        OnAccounts(int defaultClients, Function<Accounts, Workload> workload) {
            super(defaultClients);
            this.workload = workload;
        }

        @Override
        Accounts accounts() {
            return new Accounts(requireNonNullElse(count, ACCOUNTS), skew);
        }

        @Override
        Workload workload() {
            return workload.apply(accounts());
        }
    }

    abstract static class Measurement extends Subcommand {
        /** On two cores, four JVMs take about this long to compile what they run. */
        private static final Duration WARM_UP = Duration.ofSeconds(60);

        private static final Duration MEASURED = Duration.ofSeconds(20);

        @Mixin
        BenchCluster cluster = new BenchCluster();

        @Option(
                names = "--algorithm",
                split = ",",
                paramLabel = "NAME",
                description = "One or more of " + Algorithms.NAMES + "; or all. Default: optimistic.")
        @Nullable
        List<String> algorithms;

        @Option(
                names = "--clients",
                paramLabel = "N",
                description = "Transactions at a time. Default: 64; for queue 16, and for children 1.")
        @Nullable
        Integer clients;

        @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 60s.")
        @Nullable
        Duration warmUp;

        @Option(
                names = "--duration",
                paramLabel = "DURATION",
                description = "Time to measure each algorithm. Default: 20s.")
        @Nullable
        Duration duration;

        @Option(names = "--json", fallbackValue = "true", description = "Print one line of JSON for each algorithm.")
        boolean json;

        private final int defaultClients;

        Measurement(int defaultClients) {
            this.defaultClients = defaultClients;
        }

        abstract Workload workload();

        @Nullable
        Accounts accounts() {
            return null;
        }

        @Override
        void run(Terminal terminal) throws IOException, InterruptedException {
            Settings settings = checked(() -> new Settings(
                    requireNonNullElse(clients, defaultClients),
                    requireNonNullElse(warmUp, WARM_UP),
                    requireNonNullElse(duration, MEASURED)));
            Benchmark benchmark =
                    checked(() -> new Benchmark(workload(), chosenAlgorithms(), settings, terminal.err()));
            BenchOutput output = new BenchOutput(spec.name(), settings, accounts());
            cluster.lend(terminal, clients -> measure(clients, benchmark, output, terminal));
        }

        private List<Algorithm> chosenAlgorithms() {
            if (algorithms == null) {
                return List.of(Algorithm.ALGORITHM_OPTIMISTIC);
            }
            return algorithms.stream()
                    .flatMap(name ->
                            name.equalsIgnoreCase("all") ? Algorithms.ALL.stream() : Stream.of(Algorithms.parse(name)))
                    .distinct()
                    .toList();
        }

        private void measure(Supplier<Tactus> clients, Benchmark benchmark, BenchOutput output, Terminal terminal) {
            List<Report> reports;
            try (Tactus tactus = clients.get()) {
                reports = benchmark.run(tactus);
            }
            if (json) {
                reports.forEach(report -> terminal.line(Terminal.json(output.fields(report))));
            } else {
                output.print(reports, terminal);
            }
            for (Report report : reports) {
                if (!report.check().holds()) {
                    throw new CommandFailure("the result is wrong under " + Algorithms.name(report.algorithm()) + ": "
                            + report.check().summary());
                }
            }
        }
    }
}
