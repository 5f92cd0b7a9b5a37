package dev.tactus.cli.bench;

import dev.tactus.bench.footprint.IdleBenchmark;
import dev.tactus.bench.footprint.StartupBenchmark;
import dev.tactus.bench.limits.CapacityBenchmark;
import dev.tactus.bench.limits.OverloadBenchmark;
import dev.tactus.cli.command.Quantities;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.localcluster.LocalCluster;
import java.io.IOException;
import java.net.URISyntaxException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The benchmarks of start-up, idle CPU, overload and capacity. They measure nodes that they start themselves. */
final class NodeBenchCommands {
    private NodeBenchCommands() {}

    @Command(name = "startup", description = "Time 'tactus dev' from its launch to its first committed write.")
    static final class StartupCommand extends Subcommand {
        private static final int MAX_RUNS = 100;

        @Option(names = "--runs", paramLabel = "N", description = "Starts on new and on existing data. Default: 5.")
        int runs = 5;

        @Option(
                names = "--launcher",
                paramLabel = "FILE",
                description = "The tactus command to time. Default: this build's bin/tactus.")
        private @Nullable Path launcher;

        @Override
        protected void run() throws IOException, InterruptedException, URISyntaxException {
            require(runs >= 1 && runs <= MAX_RUNS, "--runs must be from 1 to " + MAX_RUNS);
            Path command = launcher == null ? ownLauncher() : launcher.toAbsolutePath();
            require(Files.isRegularFile(command) && Files.isExecutable(command), command + " is not a program");
            StartupBenchmark startup = StartupBenchmark.measure(command, runs);
            terminal.line("startup: from launch to the first commit, " + runs + " runs; times in ms");
            terminal.table(List.of(
                    List.of("DATA", "MIN", "MEDIAN", "MAX"),
                    row("new", startup.onNewData()),
                    row("existing", startup.onExistingData())));
        }

        private static Path ownLauncher() throws URISyntaxException {
            var source = StartupCommand.class.getProtectionDomain().getCodeSource();
            Path jar = Path.of(source.getLocation().toURI());
            return jar.resolveSibling("../bin/tactus").normalize();
        }

        private static List<String> row(String data, List<Duration> ascending) {
            List<String> millis = ascending.stream()
                    .map(time -> "%,d".formatted(time.toMillis()))
                    .toList();
            return List.of(data, millis.get(0), millis.get(millis.size() / 2), millis.get(millis.size() - 1));
        }
    }

    @Command(name = "idle", description = "Measure the CPU that three nodes use while nobody calls them.")
    static final class IdleCommand extends Subcommand {
        @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 60s.")
        Duration warmUp = Duration.ofSeconds(60);

        @Option(names = "--duration", paramLabel = "DURATION", description = "Time to measure. Default: 30s.")
        Duration duration = Duration.ofSeconds(30);

        @Override
        protected void run() throws IOException, InterruptedException {
            // The system counts CPU time in ticks of 10 ms.
            require(duration.toSeconds() >= 1, "--duration must be at least 1s");
            terminal.progress("Starting three nodes.");
            try (LocalCluster cluster = BenchCluster.tuned().start()) {
                String leader = cluster.leader().id();
                Thread.sleep(warmUp.toMillis());
                Map<String, Double> shares = IdleBenchmark.measure(cluster, duration);
                List<List<String>> rows = new ArrayList<>(List.of(List.of("NODE", "CPU")));
                shares.forEach(
                        (id, share) -> rows.add(List.of(id.equals(leader) ? id + " (leader)" : id, percent(share))));
                rows.add(List.of("all", percent(shares.values().stream().reduce(0.0, Double::sum))));
                terminal.line("idle: three nodes, " + Quantities.format(duration) + "; CPU as a share of one core");
                terminal.table(rows);
            }
        }

        private static String percent(double share) {
            return "%.1f%%".formatted(100 * share);
        }
    }

    @Command(
            name = "overload",
            description = "Offer three nodes ten times what they sustain, and floods of large requests.")
    static final class OverloadCommand extends Subcommand {
        @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 30s.")
        Duration warmUp = Duration.ofSeconds(30);

        @Override
        protected void run() throws IOException, InterruptedException {
            try (LocalCluster cluster = BenchCluster.tuned().start()) {
                new OverloadBenchmark(cluster, terminal::line).run(warmUp);
            }
        }
    }

    @Command(name = "capacity", description = "Fill one node with four times its heap of 512 MB, and time a restart.")
    static final class CapacityCommand extends Subcommand {
        private static final long BYTES = 2L << 30;

        @Override
        protected void run() throws IOException, InterruptedException {
            try (LocalCluster cluster = BenchCluster.tuned().coordinators(1).start()) {
                CapacityBenchmark.run(cluster, BYTES, terminal::line);
            }
        }
    }
}
