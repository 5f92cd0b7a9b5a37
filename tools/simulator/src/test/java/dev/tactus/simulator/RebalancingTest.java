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
    private final ClusterDriver driver = new ClusterDriver(
            Shape.split(1, 5).checkpointEvery(20_000),
            cluster -> cluster.nodes().subList(0, 4).forEach(SimulatedNode::start));
    private long written;

    private ClusterDriver.PendingCall drain(String node, boolean cancel) {
        return driver.call(
                driver.leader(),
                Call.newBuilder()
                        .setDrainNode(DrainNodeRequest.newBuilder().setId(node).setCancel(cancel)));
    }

    private ClusterDriver.PendingCall remove(String node) {
        return driver.call(
                driver.leader(),
                Call.newBuilder().setRemoveNode(RemoveNodeRequest.newBuilder().setId(node)));
    }

    private List<Integer> loads() {
        return driver.status().getNodesList().stream()
                .filter(NodeStatus::getParticipant)
                .map(NodeStatus::getSegments)
                .toList();
    }

    /** Writes and reads until no segment is on the move, and checks meanwhile that none is short of ready copies. */
    private void workUntilBalanced(int leastReady) {
        driver.pass(Duration.ofMillis(200));
        for (int round = 0; round < 20 || driver.status().getRebalancing(); round++) {
            assertThat(round).isLessThan(2_000);
            RunResponse step = driver.run(
                            get("n"),
                            add("n", 1),
                            put("k" + written % 10, written),
                            enqueue("q", written),
                            dequeue("q"),
                            scan("k"))
                    .committed();
            assertThat(Objects.requireNonNullElse(ClusterDriver.number(step.getResults(0)), 0L))
                    .isEqualTo(written);
            assertThat(ClusterDriver.number(step.getResults(4))).isEqualTo(written++);
            assertThat(ClusterDriver.keys(step.getResults(5))).hasSize((int) Math.min(10, written));
            assertThat(ClusterDriver.number(driver.run(stale(Duration.ZERO, get("n")))
                            .committed()
                            .getResults(0)))
                    .isEqualTo(written);
            assertThat(driver.status().getSegmentsList())
                    .allMatch(segment -> segment.getReadyReplicasCount() >= leastReady);
            driver.pass(Duration.ofMillis(10));
        }
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void growingToFiveSpreadsTheSegmentsAndDrainingBringsThemBack(Algorithm algorithm) {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(algorithm));
        workUntilBalanced(3);

        driver.cluster.start();
        workUntilBalanced(3);
        assertThat(loads()).hasSize(5).allMatch(load -> load == 9 || load == 10);

        drain("n2", false).reply();
        drain("n3", false).reply();
        workUntilBalanced(3);
        assertThat(loads()).containsExactly(0, 0, 16, 16, 16);
        driver.pass(Duration.ofNanos(Beat.NANOS).plusMillis(50));
        assertThat(driver.cluster.node("n2").rows().size())
                .as("its header and position")
                .isEqualTo(2);

        drain("n2", true).reply();
        workUntilBalanced(3);
        assertThat(loads()).containsExactly(12, 0, 12, 12, 12);
    }

    @Test
    void aNodeThatStaysSilentHasItsSegmentsCopiedElsewhereAndCanThenBeRemoved() {
        driver.cluster.node("n5").start();
        workUntilBalanced(3);
        driver.cluster.node("n2").wipe();
        driver.pass(Duration.ofMinutes(4));
        assertThat(remove("n2").failure().getMessage()).contains("still holds 6");

        driver.pass(Duration.ofMinutes(2));

        workUntilBalanced(3);
        assertThat(remove("n2").reply().hasRemoveNode()).isTrue();
        assertThat(loads()).containsExactly(8, 8, 8);
    }

    @Test
    void drainingALostNodeRepairsAtOnceAndOutlastsTheLeaderAndTheNodesReturn() {
        driver.cluster.node("n5").start();
        workUntilBalanced(3);
        driver.cluster.node("n2").crash();

        drain("n2", false).reply();
        driver.leader().crash();
        driver.cluster.node("n1").start();
        driver.pass(Duration.ofSeconds(10));
        driver.cluster.node("n2").start();

        workUntilBalanced(3);
        assertThat(loads()).containsExactly(0, 8, 8, 8);
        assertThat(remove("n2").failure().getMessage()).contains("still running");
    }

    @Test
    void theOnlyCopyOfASegmentStaysUntilItsSuccessorIsReady() {
        driver.cluster.node("n5").start();
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setReplicas(1));
        workUntilBalanced(0);
        for (String node : List.of("n3", "n4", "n5")) {
            driver.cluster.node(node).machine().stallDisk();
        }

        drain("n2", false).reply();
        driver.pass(Duration.ofSeconds(20));

        assertThat(loads().get(0)).isEqualTo(8);
        driver.cluster.nodes().forEach(node -> node.machine().resumeDisk());
        driver.pass(Duration.ofSeconds(5));
        workUntilBalanced(1);
        assertThat(loads().get(0)).isZero();
    }

    @Test
    void aPutThatLandsUnderADeletionDuringACopyDoesNotComeBackOnceTheSourceHasSweptBoth() {
        driver.cluster.node("n5").start();
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP)
                .setSegments(1)
                .setReplicas(1)
                .setRetention(retaining(Duration.ofSeconds(1))));
        driver.pass(Duration.ofSeconds(2));
        SimulatedNode source = driver.ownerOf("k");
        ClusterDriver.OpenTxn early = driver.begin(get("other"));
        driver.run(delete("k")).committed();
        driver.cluster
                .nodes()
                .subList(1, 5)
                .forEach(node -> driver.cluster.network().cut(source.machine(), node.machine()));
        drain(source.id(), false).reply();
        driver.pass(Duration.ofSeconds(1));
        early.commit(put("k", 1)).committed();
        driver.pass(Duration.ofSeconds(5));

        driver.cluster.network().heal();
        driver.pass(Duration.ofSeconds(5));

        assertThat(driver.ownerOf("k").id()).isNotEqualTo(source.id());
        assertThat(driver.read("k")).isNull();
    }

    @Test
    void aReadThatIsUnderWayAtAReplicaWhenThatIsDroppedIsMadeAgainElsewhere() {
        ClusterDriver uncached = new ClusterDriver(new Shape(1, false, 4, 1 << 20, 0));
        uncached.use(CreateSpaceRequest.newBuilder().setName("space").setSegments(1));
        uncached.run(put("k", 1)).committed();
        ClusterDriver.OpenTxn reader = uncached.begin(get("other"));
        uncached.run(put("k", 2)).committed();
        SimulatedNode leaving = uncached.ownerOf("k");
        Call.Builder drain =
                Call.newBuilder().setDrainNode(DrainNodeRequest.newBuilder().setId(leaving.id()));
        uncached.call(uncached.leader(), drain).reply();
        uncached.pass(Duration.ofMillis(50));
        assertThat(uncached.ownerOf("k").id()).isEqualTo(leaving.id());
        leaving.machine().stallDisk();
        ClusterDriver.PendingCall read = reader.send(get("k"));
        uncached.pass(Duration.ofSeconds(1));
        assertThat(uncached.ownerOf("k").id()).isNotEqualTo(leaving.id());

        leaving.machine().resumeDisk();

        assertThat(ClusterDriver.number(read.reply().getRun().getResults(0))).isEqualTo(1);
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
            driver.cluster.join();
        }
        driver.pass(Duration.ofSeconds(1));

        assertThat(driver.status().getNodesCount()).isEqualTo(256);
        driver.run(put("k", 1)).committed();
    }
}
