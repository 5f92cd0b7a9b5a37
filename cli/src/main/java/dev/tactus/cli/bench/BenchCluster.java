package dev.tactus.cli.bench;

import dev.tactus.Tactus;
import dev.tactus.cli.client.ClusterConnection;
import dev.tactus.cli.client.CredentialFlags;
import dev.tactus.cli.command.Terminal;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.node.config.Address;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Mixin;
import picocli.CommandLine.Option;

/** The cluster that a benchmark loads: a running one, or three nodes that it starts. */
final class BenchCluster {
    interface ClusterTask {
        void run(Supplier<Tactus> clients) throws IOException, InterruptedException;
    }

    @Option(
            names = "--address",
            split = ",",
            paramLabel = "HOST:PORT",
            description = "Nodes of a running cluster. Default: start three, with 512 MB heaps.")
    private @Nullable List<Address> addresses;

    @Mixin
    CredentialFlags credentials = new CredentialFlags();

    void run(Terminal terminal, ClusterTask task) throws IOException, InterruptedException {
        if (addresses == null) {
            terminal.progress("Starting three nodes.");
            try (LocalCluster cluster = tuned().start()) {
                task.run(() -> Tactus.connect(cluster.addresses().split(",", -1)));
                cluster.requireNoCrashes();
            }
        } else {
            try (ClusterConnection cluster = new ClusterConnection(addresses, credentials, Duration.ofSeconds(10))) {
                cluster.status();
                task.run(cluster::client);
            }
        }
    }

    /** Passes this JVM's -XX flags on to the nodes, since the launcher sets the same flags for both. */
    static LocalCluster.Builder tuned() {
        return LocalCluster.builder()
                .jvmFlags(ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
                        .filter(flag -> flag.startsWith("-XX:"))
                        .toArray(String[]::new));
    }
}
