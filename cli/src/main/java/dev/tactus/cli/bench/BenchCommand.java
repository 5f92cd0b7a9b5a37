package dev.tactus.cli.bench;

import dev.tactus.Tactus;
import dev.tactus.bench.AccountDistribution;
import dev.tactus.bench.BenchSettings;
import dev.tactus.bench.BenchWorkload;
import dev.tactus.bench.ThroughputBenchmark;
import dev.tactus.bench.ThroughputReport;
import dev.tactus.cli.command.AlgorithmNames;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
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
            BenchCommand.TransferBench.class,
            BenchCommand.MixedBench.class,
            BenchCommand.CounterBench.class,
            BenchCommand.QueueBench.class,
            BenchCommand.ChildrenBench.class,
            NodeBenchCommands.OverloadCommand.class,
            NodeBenchCommands.CapacityCommand.class,
            NodeBenchCommands.StartupCommand.class,
            NodeBenchCommands.IdleCommand.class,
            DeadlinesCommand.class,
            ResultTableCommand.SnapshotBench.class,
            ResultTableCommand.ViewBench.class,
            ResultTableCommand.RetailBench.class,
            OverwriteCommand.class
        })
public final class BenchCommand {
    @Command(name = "transfer", description = "Move money between accounts: read two, write two. Check the total.")
    static final class TransferBench extends AccountsBench {
        TransferBench() {
            super(64, BenchWorkload::transfer);
        }
    }

    @Command(name = "mixed", description = "Run short reads among long transfers. Check the total.")
    static final class MixedBench extends AccountsBench {
        MixedBench() {
            super(64, BenchWorkload::mixed);
        }
    }

    @Command(name = "children", description = "Run eight forks of 20 ms in each transaction. Check the total.")
    static final class ChildrenBench extends AccountsBench {
        ChildrenBench() {
            super(1, BenchWorkload::children);
        }
    }

    @Command(name = "counter", description = "Take from one bounded counter. Check the total and the bound.")
    static final class CounterBench extends WorkloadBench {
        CounterBench() {
            super(64);
        }

        @Override
        BenchWorkload workload() {
            return BenchWorkload.counter();
        }
    }

    @Command(name = "queue", description = "Produce and consume one queue. Check that each item is taken once.")
    static final class QueueBench extends WorkloadBench {
        QueueBench() {
            super(16);
        }

        @Override
        BenchWorkload workload() {
            return BenchWorkload.queue();
        }
    }

    abstract static class AccountsBench extends WorkloadBench {
        @Option(names = "--accounts", paramLabel = "N", description = "Fewer mean more conflicts. Default: 10000.")
        int count = 10_000;

        @Option(
                names = "--skew",
                paramLabel = "EXPONENT",
                description = "Pick accounts by Zipf's law, such as 0.99. Default: 0, which is evenly.")
        double skew;

        private final Function<AccountDistribution, BenchWorkload> workload;

        AccountsBench(int defaultClients, Function<AccountDistribution, BenchWorkload> workload) {
            super(defaultClients);
            this.workload = workload;
        }

        @Override
        AccountDistribution accounts() {
            return new AccountDistribution(count, skew);
        }

        @Override
        BenchWorkload workload() {
            return workload.apply(accounts());
        }
    }

    abstract static class WorkloadBench extends Subcommand {
        @Mixin
        BenchCluster cluster = new BenchCluster();

        @Option(
                names = "--algorithm",
                split = ",",
                paramLabel = "NAME",
                description = "One or more of " + AlgorithmNames.NAMES + "; or all. Default: optimistic.")
        List<String> algorithms = List.of("optimistic");

        @Option(
                names = "--clients",
                paramLabel = "N",
                description = "Transactions at a time. Default: 64; for queue 16, and for children 1.")
        int clients;

        // On two cores, four JVMs take about this long to compile what they run.
        @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 60s.")
        Duration warmUp = Duration.ofSeconds(60);

        @Option(
                names = "--duration",
                paramLabel = "DURATION",
                description = "Time to measure each algorithm. Default: 20s.")
        Duration duration = Duration.ofSeconds(20);

        @Option(names = "--json", fallbackValue = "true", description = "Print one line of JSON for each algorithm.")
        boolean json;

        WorkloadBench(int defaultClients) {
            clients = defaultClients;
        }

        abstract BenchWorkload workload();

        @Nullable
        AccountDistribution accounts() {
            return null;
        }

        @Override
        protected void run() throws IOException, InterruptedException {
            BenchSettings settings = checked(() -> new BenchSettings(clients, warmUp, duration));
            ThroughputBenchmark benchmark =
                    checked(() -> new ThroughputBenchmark(workload(), chosenAlgorithms(), settings, terminal.err()));
            BenchOutput output = new BenchOutput(spec.name(), settings, accounts());
            cluster.run(terminal, connect -> measure(connect, benchmark, output));
        }

        private List<Algorithm> chosenAlgorithms() {
            return algorithms.stream()
                    .flatMap(name -> name.equalsIgnoreCase("all")
                            ? AlgorithmNames.ALL.stream()
                            : Stream.of(AlgorithmNames.parse(name)))
                    .distinct()
                    .toList();
        }

        private void measure(Supplier<Tactus> connect, ThroughputBenchmark benchmark, BenchOutput output) {
            List<ThroughputReport> reports;
            try (Tactus tactus = connect.get()) {
                reports = benchmark.run(tactus);
            }
            if (json) {
                reports.forEach(report -> terminal.printJson(output.fields(report)));
            } else {
                output.print(reports, terminal);
            }
            for (ThroughputReport report : reports) {
                if (!report.check().holds()) {
                    throw new CommandFailure("the result is wrong under " + AlgorithmNames.name(report.algorithm())
                            + ": " + report.check().summary());
                }
            }
        }
    }
}
