package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Decision;
import dev.tactus.simulator.cluster.FirstRelease;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.FinalizeUpgradeRequest;
import dev.tactus.v1.NodeStatus;
import dev.tactus.v1.Reason;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class UpgradeTest {
    private static final Shape SHAPE = new Shape(3, true, 1, 2_000, 1 << 20);

    @Test
    void aNewClusterStartsAtTheHighestLevelThatAllItsMembersKnow() {
        assertThat(new ClusterDriver(SHAPE).status().getFeatureLevel()).isEqualTo(FeatureLevel.LATEST);
        ClusterDriver mixed = new ClusterDriver(SHAPE, cluster -> {
            cluster.node("n3").install(true);
            cluster.start();
        });
        assertThat(mixed.status().getFeatureLevel()).isEqualTo(FeatureLevel.FIRST);
    }

    @Test
    void theLevelRisesOnlyWhenAskedAndOnceEveryNodeIsBackWithTheNewRelease() {
        ClusterDriver driver = released();
        for (String id : new String[] {"n1", "n2", "n3"}) {
            install(driver, id, false);
        }
        assertThat(finalizeUpgrade(driver).failure().getMessage()).endsWith("node \"n4\" knows only level 1");

        install(driver, "n4", false);
        install(driver, "n2", true);
        install(driver, "n2", false);
        driver.cluster.node("n4").crash();
        driver.pass(Duration.ofSeconds(3));
        assertThat(finalizeUpgrade(driver).reason()).isEqualTo(Reason.REASON_UPGRADE_INCOMPLETE);
        assertThat(finalizeUpgrade(driver).failure().getMessage()).endsWith("node \"n4\" is unreachable");

        install(driver, "n4", false);
        assertThat(driver.cluster.log().committed())
                .allMatch(entry -> entry.batch().getFormat() == FeatureLevel.FIRST);
        for (int time = 0; time < 2; time++) {
            assertThat(finalizeUpgrade(driver).reply().getFinalizeUpgrade().getFeatureLevel())
                    .isEqualTo(FeatureLevel.LATEST);
        }
        assertThat(driver.read("k")).isEqualTo(7);
    }

    @Test
    void theLevelOutlivesAPurgeAndMarksEveryLaterBatch() {
        ClusterDriver driver = released();
        driver.cluster.nodes().forEach(node -> install(driver, node.id(), false));
        finalizeUpgrade(driver).reply();
        long raisedAt = driver.status().getPosition();
        driver.pass(Duration.ofSeconds(10));
        assertThat(driver.status().getPurgedPosition()).isGreaterThan(raisedAt);

        driver.cluster.nodes().forEach(SimulatedNode::crash);
        driver.cluster.start();

        assertThat(driver.status().getFeatureLevel()).isEqualTo(FeatureLevel.LATEST);
        assertThat(driver.cluster.log().committed())
                .filteredOn(entry -> entry.position() >= raisedAt)
                .allMatch(entry -> entry.batch().getFormat() == FeatureLevel.LATEST);
    }

    @Test
    void aNodeThatKnowsLessThanTheClustersLevelIsNotServed() {
        ClusterDriver driver = new ClusterDriver(SHAPE);
        driver.cluster.alter(envelope -> envelope.getFrom().equals("n4")
                ? envelope.toBuilder().clearFeatureLevel().build()
                : envelope);
        driver.pass(Duration.ofSeconds(5));

        assertThat(driver.status().getNodesList())
                .map(NodeStatus::getReachable)
                .containsExactly(true, true, true, false);
        assertThat(driver.status().getSegmentsList())
                .noneMatch(segment -> segment.getReadyReplicasList().contains("n4"));
        driver.run(add("k", 1)).committed();
    }

    @Test
    void theSimulatorNoticesANewKindOfDecisionAtTheFirstLevel() {
        Batch batch = Batch.newBuilder()
                .setFormat(FeatureLevel.FIRST)
                .addDecisions(Decision.newBuilder().setFeatureLevel(2))
                .build();

        assertThatThrownBy(() -> FirstRelease.requireReadable(batch)).hasMessageContaining("Decision.feature_level");
    }

    private static ClusterDriver released() {
        return new ClusterDriver(SHAPE, cluster -> {
            cluster.nodes().forEach(node -> node.install(true));
            cluster.start();
        });
    }

    private static void install(ClusterDriver driver, String id, boolean firstRelease) {
        driver.cluster.node(id).install(firstRelease);
        driver.cluster.start();
        driver.pass(Duration.ofSeconds(3));
        driver.settle();
        driver.run(add("k", 1)).committed();
    }

    private static ClusterDriver.PendingCall finalizeUpgrade(ClusterDriver driver) {
        return driver.call(
                driver.leader(), Call.newBuilder().setFinalizeUpgrade(FinalizeUpgradeRequest.getDefaultInstance()));
    }
}
