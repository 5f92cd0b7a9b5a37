package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.gateway.Gateway;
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
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 2));
        driver.pass(Duration.ofSeconds(10));
        assertThat(driver.cluster.nodes())
                .allMatch(node -> node.gateway().health().whyNotReady().isEmpty());

        driver.leader().machine().stallDisk();
        driver.pass(Duration.ofSeconds(1));
        ClusterDriver.PendingCall early = driver.run(add("k", 1));
        driver.pass(Duration.ofSeconds(4));

        for (SimulatedNode node : driver.cluster.nodes()) {
            assertThat(node.gateway().hasLeader()).isTrue();
            assertThat(node.gateway().whyNotServing()).get().asString().startsWith("commits have stopped");
            assertThat(node.gateway().health().whyNotReady())
                    .isEqualTo(node.gateway().whyNotServing());
        }
        ClusterDriver.PendingCall late =
                driver.call(driver.follower(), Call.newBuilder().setGetStatus(GetStatusRequest.getDefaultInstance()));
        assertThat(early.done()).isTrue();
        assertThat(late.waits()).isFalse();
        assertThat(early.reason()).isEqualTo(Reason.REASON_NO_LEADER);
        assertThat(late.failure().getMessage()).startsWith("commits have stopped");

        driver.leader().machine().resumeDisk();
        driver.pass(Duration.ofSeconds(2));
        assertThat(driver.cluster.nodes())
                .allMatch(node -> node.gateway().health().whyNotReady().isEmpty());
        assertThat(driver.read("k")).as("what a refused call wrote").isNull();
    }

    @Test
    void aNodeWhoseStoreHasStalledServesButIsNotReady() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
        SimulatedNode stalled = driver.cluster.node("n3");
        stalled.machine().stallDisk();
        driver.run(add("k", 1));
        driver.pass(Duration.ofSeconds(5));

        assertThat(stalled.gateway().whyNotServing()).isEmpty();
        assertThat(stalled.gateway().health().whyNotReady()).get().asString().contains("store");
        assertThat(driver.cluster.node("n2").gateway().health().whyNotReady()).isEmpty();
    }

    @Test
    void coordinatorsWhoseParticipantsAreAllDownSayThatCommitsHaveStopped() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 1));
        Gateway gateway = driver.leader().gateway();
        driver.cluster.node("n2").crash();
        driver.pass(Duration.ofSeconds(3));

        assertThat(gateway.whyNotServing()).isEmpty();
        assertThat(gateway.health().whyNotReady()).contains("commits have stopped: no participant is serving");
        driver.pass(Duration.ofSeconds(3));
        assertThat(gateway.health().whyNoCommits()).isEqualTo(gateway.health().whyNotReady());

        driver.cluster.start();
        driver.pass(Duration.ofSeconds(3));
        assertThat(gateway.health().whyNoCommits()).isEmpty();
    }
}
