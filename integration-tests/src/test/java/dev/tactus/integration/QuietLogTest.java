package dev.tactus.integration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.Tactus;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

@Timeout(180)
@Tag("long")
class QuietLogTest {
    /** A node logs a warning once it has waited this long for its peers, as it may on a busy machine. */
    private static final Duration SLOW_START = Duration.ofSeconds(10);

    @Test
    void aHealthyClusterSaysOnlyThatItServesFromItsStartThroughLoadToACleanStop() throws IOException {
        long begun = System.nanoTime();
        try (LocalCluster cluster = LocalCluster.builder()
                .jvmFlags("-XX:TieredStopAtLevel=1")
                .flags("--checkpoint-size=64KiB")
                .start()) {
            boolean slow = System.nanoTime() - begun > SLOW_START.toNanos();
            try (Tactus tactus = Tactus.connect(cluster.addresses().split(",", -1))) {
                IntStream.range(0, 100)
                        .parallel()
                        .forEach(index -> tactus.space("default").run(tx -> {
                            tx.put("key/" + index, "x".repeat(2000));
                            return index;
                        }));
            }
            List<CompletableFuture<Integer>> stops = cluster.nodes().stream()
                    .map(node -> CompletableFuture.supplyAsync(node::stop, task -> new Thread(task).start()))
                    .toList();

            assertThat(stops).extracting(CompletableFuture::join).containsOnly(0);
            for (LocalNode node : cluster.nodes()) {
                assertThat(Files.readAllLines(node.log()))
                        .filteredOn(line -> !(slow && line.matches(".*(waiting for a leader|until it has heard).*")))
                        .containsExactly("Node " + node.id() + " is serving on " + node.address());
            }
        }
    }
}
