package dev.tactus.server.cli;

import dev.tactus.server.cluster.LocalCluster;
import dev.tactus.server.peer.Address;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.time.Duration;
import java.util.List;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Option;

/** The cluster that a benchmark loads: a running one, or three nodes that it starts. */
final class BenchCluster {
    interface Use {
        void of(String[] nodes) throws IOException, InterruptedException;
    }

    @Option(
            names = "--address",
            split = ",",
            paramLabel = "HOST:PORT",
            description = "Nodes of a running cluster. Default: start three, with 512 MB heaps.")
    @Nullable
    List<Address> addresses;

    void lend(Terminal terminal, Use use) throws IOException, InterruptedException {
        if (addresses == null) {
            terminal.err().println("Starting three nodes.");
            try (LocalCluster cluster = tuned().start()) {
                use.of(cluster.addresses().split(",", -1));
                cluster.requireNoDeaths();
            }
        } else {
            try (Connection cluster = new Connection(addresses, Duration.ofSeconds(10))) {
                StatusCommand.fetch(cluster);
            }
            use.of(addresses.stream().map(Address::toString).toArray(String[]::new));
        }
    }

    /** The launcher tunes this JVM as it does a node's. */
    static LocalCluster.Builder tuned() {
        return LocalCluster.builder()
                .jvmFlags(ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
                        .filter(flag -> flag.startsWith("-XX:"))
                        .toArray(String[]::new));
    }
}
