package dev.tactus.node;

import static dev.tactus.node.RawClient.request;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.node.verify.ReplicaVerification;
import dev.tactus.v1.AdminServiceGrpc;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Arrays;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

/** What real nodes do about a store that has lost its tail, or that is not on the log's history. */
@Timeout(120)
@Execution(ExecutionMode.CONCURRENT)
@Tag("long")
class StoreDamageTest extends OneCoordinatorFixture {

    @ParameterizedTest
    @ValueSource(strings = {"cut", "cut, with no watermark", "missing"})
    void aLoneStoreThatHasLostWhatWasPurgedIsRefusedAndNotTouched(String harm) throws Exception {
        serve("c");
        commitPastAPurge();
        int listed = (int) Files.size(manifest("c"));
        commitPastAPurge();
        stopNodes();
        FileTree whole = FileTree.of(data("c"), "store");
        if (harm.startsWith("cut")) {
            // RocksDB takes the rest for a torn write, and would open the state of the first purge.
            Files.write(manifest("c"), Arrays.copyOf(Files.readAllBytes(manifest("c")), listed + 10));
        }
        harm("c", harm);
        FileTree harmed = FileTree.of(data("c"), "store");

        assertRefuses("c", "restore the data directory");
        assertThat(FileTree.of(data("c"), "store")).isEqualTo(harmed);

        whole.writeTo(data("c"));
        serve("c");
        assertThat(read("large")).startsWith("x");
    }

    @Test
    void aLoneNodeThatHasLostItsStoreAndItsWatermarkDoesNotServe() throws Exception {
        serve("c");
        commitPastAPurge();
        stopNodes();
        harm("c", "missing, with no watermark");

        assertRefuses("c", "restore the data directory");
    }

    @Test
    void aLoneStoreIsRebuiltFromALogThatWasNeverPurged() throws Exception {
        serve("c");
        commit("k", "kept");
        stopNodes();
        Files.delete(data("c").resolve("store/CURRENT"));

        serve("c");

        assertThat(read("k")).isEqualTo("kept");
        assertThat(data("c").resolve("damaged-store-1")).isNotEmptyDirectory();
    }

    @Test
    void aWholeStoreWithNoWatermarkIsOpenedAsItIs() throws Exception {
        serve("c");
        commitPastAPurge();
        stopNodes();
        harm("c", "with no watermark");

        serve("c");

        assertThat(read("large")).startsWith("x");
        assertThat(data("c").resolve("store.watermark")).exists();
        assertThat(data("c").resolve("damaged-store-1")).doesNotExist();
    }

    @Test
    void aLoneStoreThatIsAheadOfItsLogIsRefusedAtEveryStartUntilTheLogIsBack() throws Exception {
        serve("c");
        commit("k", "old");
        stopNodes();
        FileTree oldLog = FileTree.of(data("c"), "groups");
        serve("c");
        commit("k", "new");
        stopNodes();
        FileTree newLog = FileTree.of(data("c"), "groups");
        replaceLog(oldLog);

        assertRefuses("c", "put the newest log back");
        assertRefuses("c", "put the newest log back");

        replaceLog(newLog);
        Files.delete(data("c").resolve("store/DIVERGED"));
        serve("c");
        assertThat(read("k")).isEqualTo("new");
    }

    @Test
    void aStoreOnAnotherHistoryIsSetAsideAndRebuiltAlthoughTheLogHasPassedIt() throws Exception {
        serve("c");
        serve("p");
        awaitReplicas(2);
        stopNodes();
        FileTree before = FileTree.of(data("c"), "");
        serve("c");
        serve("p");
        commit("lost", "acknowledged");
        long committed = status().getPosition();
        awaitStatus(status -> status.getNodesList().stream().allMatch(node -> node.getAppliedPosition() >= committed));
        long reached = status().getPosition();
        stopNodes();
        FileTree.delete(data("c"));
        before.writeTo(data("c"));
        serve("c");
        while (status().getPosition() < reached + 20) {
            commit("later", "kept");
        }

        serve("p");
        awaitReplicas(2);

        assertThat(ReplicaVerification.run(
                                request -> call(AdminServiceGrpc.getVerifyReplicasMethod(), request),
                                "",
                                Duration.ofSeconds(30))
                        .problems())
                .isEmpty();
        assertThat(data("p").resolve("damaged-store-1/DIVERGED")).content().contains("not the one");
    }

    private void assertRefuses(String id, String remedy) throws IOException {
        Node node = Node.start(settings(id));
        nodes.add(node);
        assertThat(node.failure())
                .succeedsWithin(Duration.ofSeconds(30))
                .asString()
                .contains("is damaged", "the only replica of segment 0 of space default", remedy);
        assertThat(node.serving()).isNotDone();
        stopNodes();
        assertThat(data(id).resolve("damaged-store-1")).doesNotExist();
    }

    private void harm(String id, String harm) throws IOException {
        Path store = data(id).resolve("store");
        if (harm.contains("missing")) {
            FileTree.delete(store);
        }
        if (harm.contains("no watermark")) {
            Files.deleteIfExists(data(id).resolve("store.watermark"));
        }
    }

    private Path manifest(String id) throws IOException {
        Path store = data(id).resolve("store");
        return store.resolve(Files.readString(store.resolve("CURRENT")).strip());
    }

    private void replaceLog(FileTree log) throws IOException {
        FileTree.delete(data("c").resolve("groups"));
        log.writeTo(data("c"));
    }

    private NodeSettings settings(String id) throws IOException {
        return id.equals("c") ? settings(id, NodeRole.values()) : settings(id, NodeRole.PARTICIPANT);
    }

    private void serve(String id) throws IOException {
        nodes.add(SingleNode.serve(settings(id)));
    }

    private void commitPastAPurge() {
        long before = status().getPosition();
        commit("large", "x".repeat(100_000));
        awaitStatus(status -> status.getPurgedPosition() > before);
    }

    private void commit(String key, String value) {
        assertThat(write(key, value).hasCommitTime()).isTrue();
    }
}
