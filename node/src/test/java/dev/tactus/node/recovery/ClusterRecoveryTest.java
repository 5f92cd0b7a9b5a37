package dev.tactus.node.recovery;

import static dev.tactus.node.Eventually.eventually;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.tactus.SpaceSpec;
import dev.tactus.Tactus;
import dev.tactus.Value;
import dev.tactus.node.FileTree;
import dev.tactus.node.Node;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.node.data.DataDirectory;
import dev.tactus.node.data.Manifest;
import dev.tactus.v1.NodeStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

@Timeout(150)
@Execution(ExecutionMode.CONCURRENT)
class ClusterRecoveryTest {
    private static final int KEYS = 40;

    private final List<CoordinatorAddress> three = new ArrayList<>();
    private final Map<String, Node> running = new HashMap<>();
    private List<CoordinatorAddress> one;
    private long checkpointBytes = 64 << 10;

    @TempDir
    Path root;

    @BeforeEach
    void choosePorts() throws IOException {
        for (String id : List.of("n1", "n2", "n3")) {
            three.add(new CoordinatorAddress(
                    id, FreePorts.address(), FreePorts.address().port()));
        }
        one = three.subList(0, 1);
    }

    @AfterEach
    void stopAll() {
        running.values().forEach(Node::close);
        running.clear();
    }

    private void start(List<CoordinatorAddress> peers, String... ids) throws IOException {
        for (String id : ids) {
            Address own = peers.stream()
                    .filter(peer -> peer.id().equals(id))
                    .map(CoordinatorAddress::grpc)
                    .findAny()
                    .orElse(null);
            NodeSettings.Builder settings = NodeSettings.builder(
                            id, own == null ? FreePorts.address() : own, peers, root.resolve(id))
                    .checkpointBytes(checkpointBytes)
                    .roles(own == null ? Set.of(NodeRole.PARTICIPANT) : Set.of(NodeRole.values()));
            running.put(id, Node.start(settings.build()));
        }
    }

    private Tactus connect(int node) {
        assertThat(running.get(three.get(node).id()).serving()).succeedsWithin(Duration.ofMinutes(1));
        return Tactus.connect(three.get(node).grpc().toString());
    }

    private static void write(Tactus tactus, String space, String value) {
        tactus.space(space).run(tx -> {
            IntStream.range(0, KEYS).forEach(key -> tx.put("key" + key, value));
            return true;
        });
    }

    private static long count(Tactus tactus, String space, String value) {
        return tactus.space(space)
                .run(tx -> IntStream.range(0, KEYS)
                        .filter(key -> tx.get("key" + key)
                                .filter(Value.of(value)::equals)
                                .isPresent())
                        .count());
    }

    /** Writes until every store has been flushed and n1's log has been purged beyond what it held before. */
    private void purge(Tactus tactus) {
        for (int round = 0; round < 2; round++) {
            List<Path> before = find("snapshot\\.\\d+_\\d+");
            eventually("the log is purged", () -> {
                tactus.space("default").run(tx -> {
                    tx.put("filler", "f".repeat(20_000));
                    return true;
                });
                return !before.containsAll(find("snapshot\\.\\d+_\\d+"));
            });
        }
    }

    private List<Path> find(String name) {
        try (Stream<Path> files = Files.walk(root.resolve("n1/groups"))) {
            return files.filter(file -> file.getFileName().toString().matches(name))
                    .toList();
        } catch (IOException | RuntimeException changedMeanwhile) {
            return find(name);
        }
    }

    private String recover(List<CoordinatorAddress> peers) throws IOException {
        try (ClusterRecovery recovery = ClusterRecovery.prepare(root.resolve("n1"))) {
            String losses = String.join("\n", recovery.losses());
            recovery.run(peers);
            return losses;
        }
    }

    private void delete(String path) throws IOException {
        FileTree.delete(root.resolve(path));
    }

    private void writeAloneAndPurge() throws IOException {
        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            write(tactus, "default", "a");
            purge(tactus);
        }
        stopAll();
    }

    private void assertServesAlone(String space, String value) throws IOException {
        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            assertThat(count(tactus, space, value)).isEqualTo(KEYS);
        }
    }

    private void assertServesWithoutTheSurvivor(String space, String value) {
        running.remove("n1").close();
        try (Tactus tactus = connect(1)) {
            assertThat(count(tactus, space, value)).isEqualTo(KEYS);
        }
    }

    private static void awaitThreeReplicas(Tactus tactus) {
        eventually(
                "every segment is on all three",
                () -> tactus.status().getSegmentsList().stream()
                        .allMatch(segment -> segment.getReadyReplicasCount() == 3));
    }

    private static void awaitAppliedByTheSurvivor(Tactus tactus) {
        long written = tactus.status().getPosition();
        eventually(
                "n1 has gone past the write", () -> tactus.status().getNodes(0).getAppliedPosition() > written + 5);
    }

    private static List<String> members(Tactus tactus) {
        return tactus.status().getNodesList().stream().map(NodeStatus::getId).toList();
    }

    @Test
    @Tag("long")
    void aStoreThatHasOutlivedItsLogServesEveryKeyThoughEachStepOfTheRecoveryIsInterrupted() throws IOException {
        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            tactus.createSpace(SpaceSpec.of("orders").segments(5).replicas(1));
            write(tactus, "default", "a");
            write(tactus, "orders", "b");
            purge(tactus);
        }
        stopAll();
        delete("n1/groups");
        assertThatIOException().isThrownBy(() -> start(one, "n1")).withMessageContaining("tactus recover");

        for (int steps = 1; steps <= 5; steps++) {
            AtomicInteger left = new AtomicInteger(steps);
            try (ClusterRecovery recovery = ClusterRecovery.prepare(root.resolve("n1"))) {
                assertThat(String.join("\n", recovery.losses()).contains("\"recovered-2\""))
                        .isEqualTo(steps < 5);
                assertThatIOException()
                        .isThrownBy(() -> recovery.run(List.of(), () -> {
                            if (left.decrementAndGet() == 0) {
                                throw new IOException("interrupted");
                            }
                        }))
                        .withMessage("interrupted");
            }
            assertThatIOException().isThrownBy(() -> start(one, "n1")).withMessageContaining("tactus recover");
        }
        recover(List.of());

        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            assertThat(count(tactus, "default", "a")).isEqualTo(KEYS);
            assertThat(count(tactus, "recovered-2", "b")).isEqualTo(KEYS);
            tactus.createSpace(SpaceSpec.of("fresh").replicas(1));
            assertThat(count(tactus, "fresh", "b")).isZero();
            write(tactus, "recovered-2", "c");
            assertThat(count(tactus, "recovered-2", "c")).isEqualTo(KEYS);
        }
    }

    @Test
    @Tag("long")
    void aSurvivorServesAloneNamesWhatItLacksAndKeepsTheOldNodesOut() throws IOException {
        start(three, "n1", "n2", "n3", "p1");
        try (Tactus tactus = connect(0)) {
            eventually("all have joined", () -> members(tactus).size() == 4);
            tactus.createSpace(SpaceSpec.of("everywhere").replicas(4));
            tactus.createSpace(SpaceSpec.of("spread").replicas(1));
            write(tactus, "spread", "s");
            purge(tactus);
            write(tactus, "everywhere", "a");
            purge(tactus);
        }
        stopAll();
        assertThat(recover(List.of()))
                .contains("no replica of these segments of space \"spread\"", "never rejoin: n2, n3, p1")
                .doesNotContain("everywhere");

        // The old majority elects a leader, which calls on n1 as a follower, a gateway and a participant.
        start(three, "n2", "n3", "p1");
        start(one, "n1");
        try (Tactus old = connect(1)) {
            write(old, "everywhere", "old");
            Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(2));
        }
        running.remove("n2").close();
        Uninterruptibles.sleepUninterruptibly(Duration.ofSeconds(3));
        try (Tactus tactus = connect(0)) {
            assertThat(count(tactus, "everywhere", "a")).isEqualTo(KEYS);
            assertThat(count(tactus, "spread", "s")).isBetween(1L, KEYS - 1L);
            write(tactus, "spread", "t");
            assertThat(count(tactus, "spread", "t")).isEqualTo(KEYS);
            purge(tactus);
            assertThat(members(tactus)).containsExactly("n1");

            start(one, "p2");
            eventually("an empty node has joined", () -> members(tactus).equals(List.of("n1", "p2")));
        }
        assertThat(running.get("n1").failure()).isNotDone();
    }

    @Test
    @Tag("long")
    void aNewGroupOfThreeOutlivesTheSurvivorAndTakesNoOldDirectory() throws IOException {
        start(three, "n1", "n2", "n3");
        try (Tactus tactus = connect(0)) {
            eventually("all have joined", () -> members(tactus).size() == 3);
            tactus.createSpace(SpaceSpec.of("spread").replicas(1));
            write(tactus, "spread", "s");
            write(tactus, "default", "a");
            awaitAppliedByTheSurvivor(tactus);
        }
        stopAll();
        recover(three);

        start(three, "n1", "n2", "n3");
        try (Tactus old = connect(1)) {
            write(old, "default", "old");
        }
        assertThat(running.get("n1").serving()).isNotDone();
        assertThat(running.get("n1").failure()).isNotDone();
        for (String id : List.of("n2", "n3")) {
            running.remove(id).close();
            delete(id);
        }

        start(three, "n2", "n3");
        try (Tactus tactus = connect(0)) {
            assertThat(count(tactus, "spread", "s")).isEqualTo(KEYS);
            eventually(
                    "the default space is on all three",
                    () -> tactus.status().getSegmentsList().stream()
                            .filter(segment -> segment.getSpace().equals("default"))
                            .allMatch(segment -> segment.getReadyReplicasCount() == 3));
        }
        assertServesWithoutTheSurvivor("default", "a");
    }

    @Test
    @Tag("long")
    void aStoreThatEndsBeforeItsLogBeginsKeepsItsKeysAndTheGapIsNamed() throws IOException {
        writeAloneAndPurge();
        Path older = Files.createDirectory(root.resolve("older"));
        try (Stream<Path> files = Files.list(root.resolve("n1/store"))) {
            for (Path file : files.toList()) {
                Files.copy(file, older.resolve(file.getFileName()));
            }
        }
        byte[] watermark = Files.readAllBytes(root.resolve("n1/store.watermark"));
        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            purge(tactus);
        }
        stopAll();
        delete("n1/store");
        Files.move(older, root.resolve("n1/store"));
        Files.write(root.resolve("n1/store.watermark"), watermark);

        assertThat(recover(List.of())).contains("The commits between will be lost");
        assertServesAlone("default", "a");
    }

    @Test
    @Tag("long")
    void newReplicasGetTheKeysOfASpaceThatTheLogHadLost() throws IOException {
        writeAloneAndPurge();
        delete("n1/groups");

        recover(three);

        start(three, "n1", "n2", "n3");
        try (Tactus tactus = connect(0)) {
            awaitThreeReplicas(tactus);
        }
        assertServesWithoutTheSurvivor("default", "a");
    }

    @Test
    @Tag("long")
    void aLogThatWasSetAsideSuppliesTheSegmentsOfASpaceYoungerThanThePurge() throws IOException {
        start(three, "n1", "n2", "n3");
        try (Tactus tactus = connect(0)) {
            eventually("all have joined", () -> members(tactus).size() == 3);
            purge(tactus);
        }
        stopAll();
        checkpointBytes = 64 << 20;
        start(three, "n1", "n2", "n3");
        try (Tactus tactus = connect(0)) {
            awaitThreeReplicas(tactus);
            tactus.createSpace(SpaceSpec.of("young").replicas(1));
            write(tactus, "young", "y");
            awaitAppliedByTheSurvivor(tactus);
        }
        stopAll();
        Files.delete(root.resolve("n1/groups/g1/watermark"));
        start(three, "n1");
        stopAll();
        assertThat(root.resolve("n1/groups/g1/damaged-1")).exists();

        assertThat(recover(List.of())).doesNotContain("young", "ahead of its log");

        assertServesAlone("young", "y");
    }

    @Test
    @Tag("long")
    void aStoreIsNeverJoinedToALogOfAnotherHistory() throws IOException {
        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            write(tactus, "default", "a");
        }
        stopAll();
        try (Stream<Path> files = Files.walk(root.resolve("n1"))) {
            for (Path file : files.toList()) {
                Files.copy(file, root.resolve("copy").resolve(root.resolve("n1").relativize(file)));
            }
        }
        start(one, "n1");
        long reached;
        try (Tactus tactus = connect(0)) {
            tactus.createSpace(SpaceSpec.of("first").replicas(1));
            write(tactus, "first", "f");
            reached = tactus.status().getPosition();
        }
        stopAll();
        Files.move(root.resolve("n1"), root.resolve("other"));
        Files.move(root.resolve("copy"), root.resolve("n1"));
        start(one, "n1");
        try (Tactus tactus = connect(0)) {
            tactus.createSpace(SpaceSpec.of("second").replicas(1));
            while (tactus.status().getPosition() < reached + 40) {
                tactus.space("second").update(tx -> tx.add("n", 1));
            }
        }
        stopAll();
        for (String name : List.of("store", "store.watermark")) {
            delete("n1/" + name);
            Files.move(root.resolve("other/" + name), root.resolve("n1/" + name));
        }

        assertThatIOException().isThrownBy(() -> recover(List.of())).withMessageContaining("different histories");

        delete("n1/groups");
        recover(List.of());
        assertServesAlone("recovered-2", "f");
    }

    @Test
    void aDamagedManifestIsWrittenAnewOnlyIfTheLogShowsWhoseItIs() throws IOException {
        start(three, "n1");
        stopAll();
        Path manifest = root.resolve("n1/tactus.manifest");
        String whole = Files.readString(manifest);
        Manifest own = Manifest.parse(whole);
        Files.delete(manifest);
        DataDirectory.open(root.resolve("n1"), own).close();
        for (String damaged : List.of("", whole.substring(0, 34), whole.replace("node=n1", "node=n3"))) {
            Files.writeString(manifest, damaged);
            DataDirectory.open(root.resolve("n1"), own).close();
            assertThat(manifest).hasContent(whole);
        }
        assertThatIOException()
                .isThrownBy(
                        () -> DataDirectory.open(root.resolve("n1"), Manifest.parse(whole.replace("=n1\n", "=n2\n"))))
                .withMessageContaining("belongs to node");
    }
}
