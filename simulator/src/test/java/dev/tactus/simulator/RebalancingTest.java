package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.retaining;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.stale;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Beat;
import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.DrainNodeRequest;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RemoveNodeRequest;
import dev.tactus.v1.RunResponse;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Segments follow the participants as those come, drain and are lost. Nodes n2 to n4 start, and n5 and n6 are spare. */
class RebalancingTest {
    private final Rig rig = new Rig(
            Shape.split(1, 5).checkpointEvery(20_000),
            cluster -> cluster.nodes().subList(0, 4).forEach(SimulatedNode::start));
    private long written;

    private Rig.Pending drain(String node, boolean cancel) {
        return rig.call(
                rig.leader(),
                Call.newBuilder()
                        .setDrainNode(DrainNodeRequest.newBuilder().setId(node).setCancel(cancel)));
    }

    private Rig.Pending remove(String node) {
        return rig.call(
                rig.leader(),
                Call.newBuilder().setRemoveNode(RemoveNodeRequest.newBuilder().setId(node)));
    }

    private List<Integer> loads() {
        return rig.status().getNodesList().stream()
                .filter(NodeStatus::getParticipant)
                .map(NodeStatus::getSegments)
                .toList();
    }

    /** Writes and reads until no segment is on the move, and checks meanwhile that none is short of ready copies. */
    private void workUntilBalanced(int leastReady) {
        rig.pass(Duration.ofMillis(200));
        for (int round = 0; round < 20 || rig.status().getRebalancing(); round++) {
            assertThat(round).isLessThan(2_000);
            RunResponse step = rig.run(
                            get("n"),
                            add("n", 1),
                            put("k" + written % 10, written),
                            enqueue("q", written),
                            dequeue("q"),
                            scan("k"))
                    .committed();
            assertThat(Objects.requireNonNullElse(Rig.number(step.getResults(0)), 0L))
                    .isEqualTo(written);
            assertThat(Rig.number(step.getResults(4))).isEqualTo(written++);
            assertThat(Rig.keys(step.getResults(5))).hasSize((int) Math.min(10, written));
            assertThat(Rig.number(
                            rig.run(stale(Duration.ZERO, get("n"))).committed().getResults(0)))
                    .isEqualTo(written);
            assertThat(rig.status().getSegmentsList())
                    .allMatch(segment -> segment.getReadyReplicasCount() >= leastReady);
            rig.pass(Duration.ofMillis(10));
        }
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void growingToFiveSpreadsTheSegmentsAndDrainingBringsThemBack(Algorithm algorithm) {
        rig.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(algorithm));
        workUntilBalanced(3);

        rig.cluster.start();
        workUntilBalanced(3);
        assertThat(loads()).hasSize(5).allMatch(load -> load == 9 || load == 10);

        drain("n2", false).reply();
        drain("n3", false).reply();
        workUntilBalanced(3);
        assertThat(loads()).containsExactly(0, 0, 16, 16, 16);
        rig.pass(Duration.ofNanos(Beat.NANOS).plusMillis(50));
        assertThat(rig.cluster.node("n2").rows().size())
                .as("its header and position")
                .isEqualTo(2);

        drain("n2", true).reply();
        workUntilBalanced(3);
        assertThat(loads()).containsExactly(12, 0, 12, 12, 12);
    }

    @Test
    void aNodeThatStaysSilentHasItsSegmentsCopiedElsewhereAndCanThenBeRemoved() {
        rig.cluster.node("n5").start();
        workUntilBalanced(3);
        rig.cluster.node("n2").wipe();
        rig.pass(Duration.ofMinutes(4));
        assertThat(remove("n2").failure().getMessage()).contains("still holds 6");

        rig.pass(Duration.ofMinutes(2));

        workUntilBalanced(3);
        assertThat(remove("n2").reply().hasRemoveNode()).isTrue();
        assertThat(loads()).containsExactly(8, 8, 8);
    }

    @Test
    void drainingALostNodeRepairsAtOnceAndOutlastsTheLeaderAndTheNodesReturn() {
        rig.cluster.node("n5").start();
        workUntilBalanced(3);
        rig.cluster.node("n2").crash();

        drain("n2", false).reply();
        rig.leader().crash();
        rig.cluster.node("n1").start();
        rig.pass(Duration.ofSeconds(10));
        rig.cluster.node("n2").start();

        workUntilBalanced(3);
        assertThat(loads()).containsExactly(0, 8, 8, 8);
        assertThat(remove("n2").failure().getMessage()).contains("still running");
    }

    @Test
    void theOnlyCopyOfASegmentStaysUntilItsSuccessorIsReady() {
        rig.cluster.node("n5").start();
        rig.use(CreateSpaceRequest.newBuilder().setName("space").setReplicas(1));
        workUntilBalanced(0);
        for (String node : List.of("n3", "n4", "n5")) {
            rig.cluster.node(node).machine().stallDisk();
        }

        drain("n2", false).reply();
        rig.pass(Duration.ofSeconds(20));

        assertThat(loads().get(0)).isEqualTo(8);
        rig.cluster.nodes().forEach(node -> node.machine().resumeDisk());
        rig.pass(Duration.ofSeconds(5));
        workUntilBalanced(1);
        assertThat(loads().get(0)).isZero();
    }

    @Test
    void aPutThatLandsUnderADeletionDuringACopyDoesNotComeBackOnceTheSourceHasSweptBoth() {
        rig.cluster.node("n5").start();
        rig.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP)
                .setSegments(1)
                .setReplicas(1)
                .setRetention(retaining(Duration.ofSeconds(1))));
        rig.pass(Duration.ofSeconds(2));
        SimulatedNode source = rig.ownerOf("k");
        Rig.Open early = rig.begin(get("other"));
        rig.run(delete("k")).committed();
        rig.cluster.nodes().subList(1, 5).forEach(node -> rig.cluster.wires().cut(source.machine(), node.machine()));
        drain(source.id(), false).reply();
        rig.pass(Duration.ofSeconds(1));
        early.commit(put("k", 1)).committed();
        rig.pass(Duration.ofSeconds(5));

        rig.cluster.wires().heal();
        rig.pass(Duration.ofSeconds(5));

        assertThat(rig.ownerOf("k").id()).isNotEqualTo(source.id());
        assertThat(rig.read("k")).isNull();
    }

    @Test
    void aReadThatIsUnderWayAtAReplicaWhenThatIsDroppedIsMadeAgainElsewhere() {
        Rig uncached = new Rig(new Shape(1, false, 4, 1 << 20, 0));
        uncached.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        uncached.run(put("k", 1)).committed();
        Rig.Open reader = uncached.begin(get("other"));
        uncached.run(put("k", 2)).committed();
        SimulatedNode leaving = uncached.ownerOf("k");
        Call.Builder drain =
                Call.newBuilder().setDrainNode(DrainNodeRequest.newBuilder().setId(leaving.id()));
        uncached.call(uncached.leader(), drain).reply();
        uncached.pass(Duration.ofMillis(50));
        assertThat(uncached.ownerOf("k").id()).isEqualTo(leaving.id());
        leaving.machine().stallDisk();
        Rig.Pending read = reader.send(get("k"));
        uncached.pass(Duration.ofSeconds(1));
        assertThat(uncached.ownerOf("k").id()).isNotEqualTo(leaving.id());

        leaving.machine().resumeDisk();

        assertThat(Rig.number(read.reply().getRun().getResults(0))).isEqualTo(1);
    }

    @Test
    void aDrainThatCouldNotFinishIsRefused() {
        assertThat(drain("n2", false).failure().getMessage()).contains("keeps 3 replicas", "add one first");
        assertThat(drain("n1", false).failure().getMessage()).contains("not a participant");
        assertThat(drain("n9", false).reason()).isEqualTo(Reason.REASON_NODE_UNKNOWN);
        assertThat(remove("n1").failure().getMessage()).contains("is a coordinator");
    }

    @Test
    void nodesThatJoinTogetherDoNotTakeTheClusterPastItsLimit() {
        for (int i = 0; i < 260; i++) {
            rig.cluster.join();
        }
        rig.pass(Duration.ofSeconds(1));

        assertThat(rig.status().getNodesCount()).isEqualTo(256);
        rig.run(put("k", 1)).committed();
    }
}
