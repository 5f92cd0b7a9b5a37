package dev.tactus.ycsb;

import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.compare.BenchmarkCommand;
import dev.tactus.compare.systems.JvmLauncher;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.node.config.Address;
import dev.tactus.v1.Reason;
import java.io.IOException;
import java.time.Duration;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Locale;
import picocli.CommandLine.Command;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** What {@code benchmarks/ycsb} runs. */
@Command(
        name = "benchmarks/ycsb",
        sortOptions = false,
        description = "Run YCSB's core workloads with its own client, and fail if any operation does.")
public final class YcsbCommand extends BenchmarkCommand {
    private static final String SPACE = "tactus-ycsb";
    private static final int MOST_THREADS = 4_096;
    private static final String LAYOUT = "%-8s  %8s  %-17s  %9s  %8s  %8s%n";

    @Parameters(paramLabel = "WORKLOAD", description = "Letters from A to F. Default: all six.")
    List<CoreMix> mixes = new ArrayList<>();

    @Option(
            names = "--address",
            split = ",",
            paramLabel = "HOST:PORT",
            description = "Nodes of a running cluster. Default: start three, with 512 MB heaps.")
    List<Address> addresses = new ArrayList<>();

    @Option(names = "--records", paramLabel = "N", description = "Records of 1 KB to load. Default: 50000.")
    int records = 50_000;

    @Option(names = "--threads", paramLabel = "N", description = "Operations at a time. Default: 64.")
    int threads = 64;

    @Option(names = "--warm-up", paramLabel = "DURATION", description = "Time to run A unmeasured. Default: 45s.")
    Duration warmUp = Duration.ofSeconds(45);

    @Option(names = "--duration", paramLabel = "DURATION", description = "Time for each workload. Default: 18s.")
    Duration duration = Duration.ofSeconds(18);

    public static void main(String[] arguments) {
        System.exit(parser(new YcsbCommand())
                .setCaseInsensitiveEnumValuesAllowed(true)
                .execute(arguments));
    }

    @Override
    public Integer call() throws IOException, InterruptedException {
        require(threads >= 1 && threads <= MOST_THREADS, "--threads must be from 1 to " + MOST_THREADS);
        require(records >= Math.max(2, threads), "--records must be at least 2, and at least --threads");
        // YCSB takes 0 seconds to mean for ever.
        require(duration.toSeconds() >= 1, "--duration must be at least 1s");
        if (addresses.isEmpty()) {
            System.err.println("Starting three nodes.");
            try (LocalCluster cluster = JvmLauncher.startTactus()) {
                runAgainst(cluster.addresses());
                cluster.requireNoCrashes();
            }
        } else {
            runAgainst(
                    String.join(",", addresses.stream().map(Address::toString).toList()));
        }
        return ExitCode.OK;
    }

    private void runAgainst(String nodes) throws IOException, InterruptedException {
        try (Tactus tactus = Tactus.connect(nodes.split(",", -1))) {
            tactus.createSpace(SPACE);
        } catch (TactusException refused) {
            if (refused.reason() != Reason.REASON_SPACE_EXISTS) {
                throw refused;
            }
        }
        YcsbClient client = new YcsbClient(nodes, SPACE, threads, records);
        StringBuilder table =
                new StringBuilder(LAYOUT.formatted("WORKLOAD", "OPS/S", "OPERATION", "COUNT", "P50 MS", "P99 MS"));
        System.err.println("Loading.");
        table.append(rows("load", client.load()));
        if (warmUp.toSeconds() >= 1) {
            System.err.println("Warming up.");
            client.run(CoreMix.A, warmUp);
        }
        for (CoreMix mix : mixes.isEmpty() ? EnumSet.allOf(CoreMix.class) : EnumSet.copyOf(mixes)) {
            System.err.println("Running " + mix + ".");
            table.append(rows(mix.name(), client.run(mix, duration)));
        }
        System.out.print(table);
    }

    private static String rows(String workload, YcsbReport measured) {
        StringBuilder rows = new StringBuilder();
        for (String operation : measured.operations()) {
            boolean first = rows.isEmpty();
            rows.append(LAYOUT.formatted(
                    first ? workload : "",
                    first ? String.format(Locale.ROOT, "%,.0f", measured.perSecond()) : "",
                    operation.toLowerCase(Locale.ROOT),
                    String.format(Locale.ROOT, "%,d", measured.count(operation)),
                    String.format(Locale.ROOT, "%.2f", measured.millis(operation, 50)),
                    String.format(Locale.ROOT, "%.2f", measured.millis(operation, 99))));
        }
        return rows.toString();
    }
}
