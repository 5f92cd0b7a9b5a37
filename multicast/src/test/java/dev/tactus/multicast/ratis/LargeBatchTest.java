package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatCode;

import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.config.RatisSettings;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.stream.Collectors;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.parallel.Isolated;

@Tag("long")
@Isolated("three busy processes would starve the elections of other tests")
class LargeBatchTest extends RatisTestBase {
    /** More than a heap holds. */
    private static final int BATCHES = 27;

    private final Map<String, Process> processes = new HashMap<>();

    private void launch(String node) throws IOException {
        RatisSettings settings = cluster.settings(node);
        List<String> command = new ArrayList<>(List.of(
                Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                "-Xmx512m",
                "-XX:TieredStopAtLevel=1",
                "-XX:MaxDirectMemorySize=192m",
                "-XX:+ExitOnOutOfMemoryError",
                "-cp",
                System.getProperty("java.class.path"),
                LogProcess.class.getName(),
                node,
                settings.directory().toString(),
                Integer.toString(BATCHES)));
        settings.coordinators().forEach((id, address) -> command.add(id + "=" + address));
        processes.put(
                node,
                new ProcessBuilder(command)
                        .redirectOutput(root.resolve(node + ".out").toFile())
                        .redirectError(root.resolve(node + ".err").toFile())
                        .start());
    }

    private List<String> lines(String file) {
        try {
            return Files.readAllLines(root.resolve(file));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    private List<String> batches(String node) {
        processes.forEach((id, process) -> assertThat(process.isAlive())
                .as(() -> id + " is alive: " + lines(id + ".out") + lines(id + ".err"))
                .isTrue());
        return lines(node + ".out").stream()
                .filter(line -> line.endsWith(" has " + OrderedLog.MAX_BATCH_BYTES))
                .toList();
    }

    private void awaitAll(String node) {
        for (int count = 1; count <= BATCHES; count++) {
            int wanted = count;
            assertThatCode(() -> cluster.await(
                            "batch " + wanted + " on " + node,
                            () -> batches(node).size() >= wanted))
                    .as(() -> LogDriver.THREE.stream()
                            .map(id -> id + ": " + lines(id + ".out") + lines(id + ".err"))
                            .collect(Collectors.joining("\n")))
                    .doesNotThrowAnyException();
        }
    }

    @AfterEach
    void kill() {
        processes.values().forEach(process -> process.destroyForcibly().onExit().join());
    }

    @Test
    void theLargestBatchesFitASmallHeapWhileANodeIsKilledAndWhileItCatchesUp() throws IOException {
        create(LogDriver.THREE);
        for (String node : LogDriver.THREE) {
            launch(node);
        }
        cluster.await(
                "the first batches",
                () -> LogDriver.THREE.stream().allMatch(node -> !batches(node).isEmpty()));
        String killed = LogDriver.THREE.stream()
                .filter(node -> lines(node + ".out").contains("elected"))
                .findFirst()
                .orElseThrow();

        processes.remove(killed).destroyForcibly().onExit().join();
        List<String> acknowledged = batches(killed);
        String survivor = processes.keySet().iterator().next();
        awaitAll(survivor);
        launch(killed);
        awaitAll(killed);

        assertThat(batches(killed)).isEqualTo(batches(survivor)).containsAll(acknowledged);
    }
}
