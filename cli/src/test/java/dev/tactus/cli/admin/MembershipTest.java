package dev.tactus.cli.admin;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.util.JsonFormat;
import dev.tactus.cli.CommandResult;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.node.config.Address;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.io.IOException;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Queue;
import java.util.stream.Collectors;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** One cluster of real processes goes through all that docs/growth.md describes, by its commands and under one load. */
@Tag("long")
@Timeout(value = 600, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class MembershipTest {
    /** The gRPC and then the Raft address of each founder. */
    private final Map<String, Queue<Address>> founders = new HashMap<>();

    private final List<LocalNode> coordinators = new ArrayList<>();

    @Test
    void growingDrainingLosingReplacingAndRestartingLoseNothingAndShowNoError(@TempDir Path directory)
            throws IOException {
        try (LocalCluster cluster = plan().participants(2).route(this::remember).build();
                LocalCluster spare = plan().route(this::foundersButN3).build()) {
            List.of("n1", "n2", "n3").forEach(id -> coordinators.add(cluster.node(id)));
            coordinators.forEach(LocalNode::start);
            cluster.awaitReady();
            String[] addresses = (addresses() + "," + spare.node("n3").address()).split(",", -1);
            try (RecordedLoad load = new RecordedLoad(directory.resolve("history"), addresses)) {
                for (Runnable stage : List.<Runnable>of(
                        () -> growAndDrainBack(cluster),
                        () -> loseParticipant(cluster),
                        () -> replace(cluster, spare.node("n3")),
                        () -> restartInTurn(load),
                        () -> bringBack(cluster.node("n3")))) {
                    load.awaitProgress();
                    stage.run();
                }
                load.awaitProgress();
                load.verify();
                assertThat(coordinators).allMatch(LocalNode::isRunning);
            } catch (RuntimeException | AssertionError failure) {
                throw new AssertionError(cluster.report() + "\nThe new " + spare.report(), failure);
            }
        }
    }

    private void growAndDrainBack(LocalCluster cluster) {
        cluster.await("a purge", status -> status.getPurgedPosition() > 0);
        cluster.node("p1").start();
        cluster.node("p2").start();
        cluster.await("five nodes", status -> status.getNodesCount() == 5);
        GetStatusResponse grown = settle();
        int even = grown.getSegmentsCount() * 3 / 5;
        assertThat(grown.getNodesList())
                .allSatisfy(node -> assertThat(node.getSegments()).isBetween(even - 2, even + 2));
        tactus("member", "remove", "p1").assertRefused(1).contains("drain it first");

        assertThat(tactus("member", "drain", "p1").output()).isEqualTo("Node p1 is draining\n");
        assertThat(tactus("member", "drain", "p2", "--wait").output()).isEqualTo("Node p2 is drained\n");
        tactus("member", "drain", "p1", "--wait").output();
        assertThat(tactus("status").output()).containsPattern("p1 .* up,drained +- +[0-9]+ +0 +0 ");
        assertThat(cluster.node("p1").stop()).isZero();
        remove(cluster, "p1");
    }

    private void loseParticipant(LocalCluster cluster) {
        tactus("member", "drain", "p2", "--cancel").output();
        assertThat(node(settle(), "p2").getSegments()).isPositive();

        cluster.node("p2").wipe();

        assertThat(tactus("member", "drain", "p2", "--wait").output()).contains("is drained");
        remove(cluster, "p2");
        assertThat(settle().getSegmentsList())
                .allSatisfy(segment ->
                        assertThat(segment.getReadyReplicasList()).containsExactlyInAnyOrder("n1", "n2", "n3"));
    }

    private void replace(LocalCluster cluster, LocalNode successor) {
        cluster.node("n3").kill();
        cluster.await("n3 to be missed", status -> !node(status, "n3").getVotes());
        assertThat(tactus("status").output()).contains("Not settled: n3 does not vote");

        coordinators.set(2, successor);
        successor.start();

        assertThat(node(settle(), "n3").getAddress()).isEqualTo(successor.address());
    }

    /** While n1 or n2 is down, nothing commits without the new n3. Their --peers still name the old one. */
    private void restartInTurn(RecordedLoad load) {
        for (LocalNode node : coordinators) {
            assertThat(node.stop()).isZero();
            node.start();
            load.awaitProgress();
            settle();
        }
    }

    private void bringBack(LocalNode predecessor) {
        predecessor.start();

        assertThat(predecessor.process().orElseThrow().onExit().join().exitValue())
                .isOne();
        assertThat(predecessor.log()).content().contains("node n3 has been replaced");
        assertThat(node(settle(), "n3").getAddress())
                .isEqualTo(coordinators.get(2).address());
    }

    private void remove(LocalCluster cluster, String id) {
        cluster.await(id + " to be missed", status -> !node(status, id).getReachable());
        assertThat(tactus("member", "remove", id).output()).isEqualTo("Removed node " + id + "\n");
        assertThat(tactus("status").output()).doesNotContain(id);
    }

    private GetStatusResponse settle() {
        GetStatusResponse.Builder status = GetStatusResponse.newBuilder();
        try {
            JsonFormat.parser().merge(tactus("status", "--wait", "--json").output(), status);
        } catch (IOException unreadable) {
            throw new AssertionError(unreadable);
        }
        return status.build();
    }

    private static NodeStatus node(GetStatusResponse status, String id) {
        return status.getNodesList().stream()
                .filter(node -> node.getId().equals(id))
                .findAny()
                .orElseThrow();
    }

    private CommandResult tactus(String... arguments) {
        return CommandResult.of(
                Map.of("TACTUS_ADDRESS", addresses(), "TACTUS_TIMEOUT", "1m", "TACTUS_WAIT_LIMIT", "2m"), arguments);
    }

    private String addresses() {
        return coordinators.stream().map(LocalNode::address).collect(Collectors.joining(","));
    }

    private static LocalCluster.Builder plan() {
        return LocalCluster.builder()
                .flags("--checkpoint-size=64KiB", "--log-level=info")
                .jvmFlags("-XX:TieredStopAtLevel=1");
    }

    private Address remember(String node, Address listen) {
        founders.computeIfAbsent(node, first -> new ArrayDeque<>()).add(listen);
        return listen;
    }

    /** Gives the spare n3 a --peers in which only its own entry is new. */
    private Address foundersButN3(String node, Address listen) {
        return node.equals("n3")
                ? listen
                : Objects.requireNonNull(founders.get(node)).remove();
    }
}
