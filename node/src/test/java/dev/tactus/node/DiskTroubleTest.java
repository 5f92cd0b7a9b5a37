package dev.tactus.node;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.assertFails;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.node.config.NodeRole;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

@Timeout(120)
@Execution(ExecutionMode.CONCURRENT)
@Tag("long")
class DiskTroubleTest extends OneCoordinatorFixture {
    private final AtomicBoolean full = new AtomicBoolean();

    @Test
    void aLoneNodeRefusesWritesWhileItsDiskIsNearlyFullEvenAfterARestart() throws Exception {
        Node node = start("c", NodeRole.values());
        eventually("a write commits", () -> commits("kept"));
        full.set(true);
        eventually("writes are refused", () -> !commits("kept"));
        node.close();

        start("c", NodeRole.values());
        awaitStatus(status -> status.getSegments(0).getReadyReplicasCount() == 1);
        assertRefused("c");
        assertThat(read("k")).isEqualTo("kept");

        full.set(false);
        eventually("a write commits", () -> commits("later"));
    }

    @Test
    void theOnlyReplicaStopsWritesFromAnotherNode() throws Exception {
        nodes.add(Node.start(settings("c", NodeRole.COORDINATOR), () -> false));
        start("p1", NodeRole.PARTICIPANT);
        eventually("a write commits", () -> commits("kept"));

        full.set(true);
        eventually("writes are refused", () -> !commits("kept"));
        assertRefused("p1");

        full.set(false);
        eventually("a write commits", () -> commits("later"));
    }

    @ParameterizedTest
    @ValueSource(
            strings = {
                "garble .*\\.sst",
                "garble MANIFEST-.*",
                "delete .*\\.sst",
                "delete MANIFEST-.*",
                "delete CURRENT"
            })
    void aDamagedStoreThatHoldsTheOnlyReplicaIsRefusedAndLeftInPlace(String harm) throws Exception {
        Node first = start("c", NodeRole.values());
        writePastAPurge();
        first.close();
        damage("c", harm);

        Node node = start("c", NodeRole.values());

        assertThat(node.failure())
                .succeedsWithin(Duration.ofMinutes(1))
                .asString()
                .contains("is damaged", "the only replica of segment 0 of space default");
        assertThat(node.serving()).isNotDone();
        assertThat(root.resolve("c/damaged-store-1")).doesNotExist();
    }

    @Test
    void aDamagedStoreWaitsForAnotherReplicaAndIsThenCopiedFromIt() throws Exception {
        Node first = start("c", NodeRole.values());
        Node other = start("p1", NodeRole.PARTICIPANT);
        awaitReplicas(2);
        writePastAPurge();
        first.close();
        other.close();
        damage("c", "garble .*\\.sst");

        assertThat(start("c", NodeRole.values()).serving()).succeedsWithin(Duration.ofMinutes(1));
        assertThat(root.resolve("c/damaged-store-1")).doesNotExist();
        other = start("p1", NodeRole.PARTICIPANT);
        awaitReplicas(2);
        other.close();

        awaitReplicas(1);
        assertThat(root.resolve("c/damaged-store-1")).isNotEmptyDirectory();
        assertThat(read("k")).startsWith("kept");
    }

    private Node start(String id, NodeRole... roles) throws IOException {
        Node node = Node.start(settings(id, roles), full::get);
        nodes.add(node);
        return node;
    }

    private void writePastAPurge() {
        eventually("a write commits", () -> commits("kept" + "x".repeat(100_000)));
        awaitStatus(status -> status.getPurgedPosition() > 0);
    }

    private void damage(String node, String harm) throws IOException {
        String names = harm.substring(harm.indexOf(' ') + 1);
        try (Stream<Path> files = Files.list(root.resolve(node).resolve("store"))) {
            List<Path> victims = files.filter(
                            file -> file.getFileName().toString().matches(names))
                    .toList();
            assertThat(victims).isNotEmpty();
            for (Path file : victims) {
                if (harm.startsWith("delete")) {
                    Files.delete(file);
                } else {
                    byte[] bytes = Files.readAllBytes(file);
                    bytes[2] ^= 1;
                    Files.write(file, bytes);
                }
            }
        }
    }

    private void assertRefused(String node) throws IOException {
        assertFails(Status.Code.RESOURCE_EXHAUSTED, "STORAGE_FULL", () -> write("k", "refused"))
                .contains("the disk is nearly full on " + node + ";");
    }

    private boolean commits(String value) {
        try {
            return write("k", value).hasCommitTime();
        } catch (StatusRuntimeException refused) {
            return false;
        }
    }
}
