package dev.tactus.simulator;

import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Retention;
import java.io.StringWriter;
import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;

/** An SDK client of three simulated nodes, in a space that retains old versions for a second. */
final class SdkFixture {
    final ClusterDriver driver;
    final StringWriter history = new StringWriter();
    final SimulatedClient process;
    final Tactus tactus;
    final Space space;

    SdkFixture(long seed) {
        driver = new ClusterDriver(Shape.of(3), seed);
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setRetention(Retention.newBuilder().setAge(Steps.timeout(Duration.ofSeconds(1)))));
        process = new SimulatedClient(driver.cluster, "client");
        tactus = process.sdk(nodes())
                .record(new HistoryRecorder(history, process::nanoTime))
                .connect();
        space = tactus.space("space");
    }

    List<SimulatedNode> nodes() {
        return driver.cluster.nodes();
    }

    /** Throws what the future failed with. */
    <T> T await(CompletableFuture<T> future) {
        driver.await("the client's call", future::isDone);
        try {
            return future.join();
        } catch (CompletionException e) {
            throw (RuntimeException) e.getCause();
        }
    }

    Instant put(String key, long value) {
        return await(space.commitAsync(Options.defaults(), tx -> {
                    tx.put(key, value);
                    return CompletableFuture.completedFuture(true);
                }))
                .time();
    }

    /** Writes past the client, while that cannot reach any node, until the first of those writes has been cleaned up. */
    void missWrites(String key, long last) {
        for (SimulatedNode node : nodes()) {
            driver.cluster.network().cut(process.process().machine(), node.machine());
            driver.cluster.network().cut(node.machine(), process.process().machine());
        }
        for (long value = last - 5; value <= last; value++) {
            driver.run(Steps.put(key, value)).committed();
            driver.pass(Duration.ofSeconds(2));
        }
    }
}
