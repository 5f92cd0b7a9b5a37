package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.format.FeatureLevel;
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
        assertThat(new Rig(SHAPE).status().getFeatureLevel()).isEqualTo(FeatureLevel.LATEST);
        Rig mixed = new Rig(SHAPE, cluster -> {
            cluster.node("n3").install(true);
            cluster.start();
        });
        assertThat(mixed.status().getFeatureLevel()).isEqualTo(FeatureLevel.FIRST);
    }

    @Test
    void theLevelRisesOnlyWhenAskedAndOnceEveryNodeIsBackWithTheNewRelease() {
        Rig rig = released();
        for (String id : new String[] {"n1", "n2", "n3"}) {
            install(rig, id, false);
        }
        assertThat(finalizeUpgrade(rig).failure().getMessage()).endsWith("node \"n4\" knows only level 1");

        install(rig, "n4", false);
        install(rig, "n2", true);
        install(rig, "n2", false);
        rig.cluster.node("n4").crash();
        rig.pass(Duration.ofSeconds(3));
        assertThat(finalizeUpgrade(rig).reason()).isEqualTo(Reason.REASON_UPGRADE_INCOMPLETE);
        assertThat(finalizeUpgrade(rig).failure().getMessage()).endsWith("node \"n4\" is unreachable");

        install(rig, "n4", false);
        assertThat(rig.cluster.log().committed())
                .allMatch(entry -> entry.batch().getFormat() == FeatureLevel.FIRST);
        for (int time = 0; time < 2; time++) {
            assertThat(finalizeUpgrade(rig).reply().getFinalizeUpgrade().getFeatureLevel())
                    .isEqualTo(FeatureLevel.LATEST);
        }
        assertThat(rig.read("k")).isEqualTo(7);
    }

    @Test
    void theLevelOutlivesAPurgeAndMarksEveryLaterBatch() {
        Rig rig = released();
        rig.cluster.nodes().forEach(node -> install(rig, node.id(), false));
        finalizeUpgrade(rig).reply();
        long raisedAt = rig.status().getPosition();
        rig.pass(Duration.ofSeconds(10));
        assertThat(rig.status().getPurgedPosition()).isGreaterThan(raisedAt);

        rig.cluster.nodes().forEach(SimulatedNode::crash);
        rig.cluster.start();

        assertThat(rig.status().getFeatureLevel()).isEqualTo(FeatureLevel.LATEST);
        assertThat(rig.cluster.log().committed())
                .filteredOn(entry -> entry.position() >= raisedAt)
                .allMatch(entry -> entry.batch().getFormat() == FeatureLevel.LATEST);
    }

    @Test
    void aNodeThatKnowsLessThanTheClustersLevelIsNotServed() {
        Rig rig = new Rig(SHAPE);
        rig.cluster.alter(envelope -> envelope.getFrom().equals("n4")
                ? envelope.toBuilder().clearFeatureLevel().build()
                : envelope);
        rig.pass(Duration.ofSeconds(5));

        assertThat(rig.status().getNodesList()).map(NodeStatus::getReachable).containsExactly(true, true, true, false);
        assertThat(rig.status().getSegmentsList())
                .noneMatch(segment -> segment.getReadyReplicasList().contains("n4"));
        rig.run(add("k", 1)).committed();
    }

    @Test
    void theSimulatorNoticesANewKindOfDecisionAtTheFirstLevel() {
        Batch batch = Batch.newBuilder()
                .setFormat(FeatureLevel.FIRST)
                .addDecisions(Decision.newBuilder().setFeatureLevel(2))
                .build();

        assertThatThrownBy(() -> FirstRelease.requireReadable(batch)).hasMessageContaining("Decision.feature_level");
    }

    private static Rig released() {
        return new Rig(SHAPE, cluster -> {
            cluster.nodes().forEach(node -> node.install(true));
            cluster.start();
        });
    }

    private static void install(Rig rig, String id, boolean firstRelease) {
        rig.cluster.node(id).install(firstRelease);
        rig.cluster.start();
        rig.pass(Duration.ofSeconds(3));
        rig.settle();
        rig.run(add("k", 1)).committed();
    }

    private static Rig.Pending finalizeUpgrade(Rig rig) {
        return rig.call(
                rig.leader(), Call.newBuilder().setFinalizeUpgrade(FinalizeUpgradeRequest.getDefaultInstance()));
    }
}
