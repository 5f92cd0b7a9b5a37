package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.coordinator.gateway.Gateway;
import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.Reason;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class HealthTest {
    @Test
    void aLeaderWhoseLogStandsStillIsUnwellOnEveryNodeAndRefusesCallsWithTheCause() {
        Rig rig = new Rig(Shape.split(1, 2));
        rig.pass(Duration.ofSeconds(10));
        assertThat(rig.cluster.nodes())
                .allMatch(node -> node.gateway().whyNotReady().isEmpty());

        rig.leader().machine().stallDisk();
        rig.pass(Duration.ofSeconds(1));
        Rig.Pending early = rig.run(add("k", 1));
        rig.pass(Duration.ofSeconds(4));

        for (SimulatedNode node : rig.cluster.nodes()) {
            assertThat(node.gateway().hasLeader()).isTrue();
            assertThat(node.gateway().whyNotServing()).get().asString().startsWith("commits have stopped");
            assertThat(node.gateway().whyNotReady()).isEqualTo(node.gateway().whyNotServing());
        }
        Rig.Pending late =
                rig.call(rig.follower(), Call.newBuilder().setGetStatus(GetStatusRequest.getDefaultInstance()));
        assertThat(early.done()).isTrue();
        assertThat(late.waits()).isFalse();
        assertThat(early.reason()).isEqualTo(Reason.REASON_NO_LEADER);
        assertThat(late.failure().getMessage()).startsWith("commits have stopped");

        rig.leader().machine().resumeDisk();
        rig.pass(Duration.ofSeconds(2));
        assertThat(rig.cluster.nodes())
                .allMatch(node -> node.gateway().whyNotReady().isEmpty());
        assertThat(rig.read("k")).as("what a refused call wrote").isNull();
    }

    @Test
    void aNodeWhoseStoreHasStalledServesButIsNotReady() {
        Rig rig = new Rig(Shape.split(1, 3));
        SimulatedNode stalled = rig.cluster.node("n3");
        stalled.machine().stallDisk();
        rig.run(add("k", 1));
        rig.pass(Duration.ofSeconds(5));

        assertThat(stalled.gateway().whyNotServing()).isEmpty();
        assertThat(stalled.gateway().whyNotReady()).get().asString().contains("store");
        assertThat(rig.cluster.node("n2").gateway().whyNotReady()).isEmpty();
    }

    @Test
    void coordinatorsWhoseParticipantsAreAllDownSayThatCommitsHaveStopped() {
        Rig rig = new Rig(Shape.split(1, 1));
        Gateway gateway = rig.leader().gateway();
        rig.cluster.node("n2").crash();
        rig.pass(Duration.ofSeconds(3));

        assertThat(gateway.whyNotServing()).isEmpty();
        assertThat(gateway.whyNotReady()).contains("commits have stopped: no participant is serving");
        rig.pass(Duration.ofSeconds(3));
        assertThat(gateway.whyNoCommits()).isEqualTo(gateway.whyNotReady());

        rig.cluster.start();
        rig.pass(Duration.ofSeconds(3));
        assertThat(gateway.whyNoCommits()).isEmpty();
    }
}
