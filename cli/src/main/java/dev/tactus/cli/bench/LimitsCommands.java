package dev.tactus.cli.bench;

import dev.tactus.bench.limits.CapacityBenchmark;
import dev.tactus.bench.limits.OverloadBenchmark;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.cli.command.Terminal;
import dev.tactus.localcluster.LocalCluster;
import java.io.IOException;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

/** The benchmarks of what a node does when it is asked for too much. They start nodes of their own. */
final class LimitsCommands {
    private LimitsCommands() {}

    @Command(
            name = "overload",
            description = "Offer three nodes ten times what they sustain, and floods of large requests.")
    static final class OverloadCommand extends Subcommand {
        @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time before measuring. Default: 30s.")
        Duration warmUp = Duration.ofSeconds(30);

        @Override
        protected void run(Terminal terminal) throws IOException, InterruptedException {
            try (LocalCluster cluster = BenchCluster.tuned().start()) {
                new OverloadBenchmark(cluster, terminal::line).run(warmUp);
            }
        }
    }

    @Command(name = "capacity", description = "Fill one node with four times its heap of 512 MB, and time a restart.")
    static final class CapacityCommand extends Subcommand {
        private static final long BYTES = 2L << 30;

        @Override
        protected void run(Terminal terminal) throws IOException, InterruptedException {
            try (LocalCluster cluster = BenchCluster.tuned().coordinators(1).start()) {
                CapacityBenchmark.run(cluster, BYTES, terminal::line);
            }
        }
    }
}
