package dev.tactus.server.cli;

import dev.tactus.Tactus;
import dev.tactus.server.cluster.LocalCluster;
import dev.tactus.server.peer.Address;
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
    interface Use {
        void of(Supplier<Tactus> clients) throws IOException, InterruptedException;
    }

    @Option(
            names = "--address",
            split = ",",
            paramLabel = "HOST:PORT",
            description = "Nodes of a running cluster. Default: start three, with 512 MB heaps.")
    @Nullable
    List<Address> addresses;

    @Mixin
    ClientFlags flags = new ClientFlags();

    void lend(Terminal terminal, Use use) throws IOException, InterruptedException {
        if (addresses == null) {
            terminal.err().println("Starting three nodes.");
            try (LocalCluster cluster = tuned().start()) {
                use.of(() -> Tactus.connect(cluster.addresses().split(",", -1)));
                cluster.requireNoDeaths();
            }
        } else {
            try (Connection cluster = new Connection(addresses, flags, Duration.ofSeconds(10))) {
                StatusCommand.fetch(cluster);
                use.of(cluster::client);
            }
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
