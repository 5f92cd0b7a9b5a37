package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.ClockOffset;
import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.ReadOnly;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class WrongClockTest {
    private static final long SECOND = Duration.ofSeconds(1).toNanos();

    @ParameterizedTest
    @ValueSource(ints = {8, -8})
    void oneWrongClockAmongThreeMovesNoCommitTimeWhoeverLeadsAndHoweverTheClusterStarted(int hours) {
        Rig rig = new Rig(Shape.of(3), cluster -> {
            cluster.node("n1").machine().jumpWallClock(Duration.ofHours(hours));
            cluster.start();
        });
        for (int round = 0; round < 4; round++) {
            lead(rig, "n1");
            assertThat(commitOffset(rig)).isBetween(-SECOND, SECOND);
            rig.cluster.nodes().forEach(SimulatedNode::crash);
            rig.pass(Duration.ofMinutes(10));
            rig.cluster.start();
            assertThat(commitOffset(rig)).isBetween(-SECOND, SECOND);
        }
        rig.pass(Duration.ofSeconds(2));
        assertThat(ClockOffset.of(rig.status()).large()).isFalse();
        assertThat(rig.status().getNodesList())
                .map(node -> ClockOffset.of(node).large())
                .containsExactly(true, false, false);
    }

    @Test
    void aClockThatIsAheadIsNotTrustedWithOnePeerDownOrWithNoAnswerAtAll() {
        Rig rig = new Rig(Shape.of(3));
        rig.cluster.node("n1").machine().jumpWallClock(Duration.ofHours(8));
        rig.cluster.node("n3").crash();
        lead(rig, "n2");
        lead(rig, "n1");
        assertThat(commitOffset(rig)).isBetween(-SECOND, SECOND);

        rig.cluster.lose(envelope -> envelope.hasWallClock());
        rig.cluster.node("n1").crash();
        rig.cluster.start();
        lead(rig, "n1");
        assertThat(commitOffset(rig)).isLessThan(SECOND);
    }

    @Test
    void whereClusterTimeHasRunAheadTheStatusAndTheErrorSaySo() {
        Rig rig = new Rig(Shape.of(1), cluster -> {
            cluster.node("n1").machine().jumpWallClock(Duration.ofHours(8));
            cluster.start();
        });
        SimulatedNode node = rig.leader();
        node.crash();
        node.machine().jumpWallClock(Duration.ofHours(-8));
        node.start();
        rig.settle();
        rig.pass(Duration.ofSeconds(1));

        assertThat(ClockOffset.of(rig.status()).describe("the clocks"))
                .get()
                .asString()
                .contains("8 h ahead of the clocks");
        ReadOnly.Builder aSecondAgo =
                ReadOnly.newBuilder().setAt(Times.timestamp(node.machine().wallNanos() - SECOND));
        assertThat(rig.run(steps(get("k")).setReadOnly(aSecondAgo)).failure().getMessage())
                .contains("cluster time is 8 h ahead of the clock of node n1");

        // The way back that the manual gives.
        node.crash();
        rig.pass(Duration.ofHours(8));
        node.start();
        rig.settle();
        assertThat(Times.nanos(rig.status().getClusterTime()) - node.machine().wallNanos())
                .isBetween(-SECOND, SECOND);
    }

    private static void lead(Rig rig, String id) {
        SimulatedNode node = rig.cluster.node(id);
        for (int attempt = 0; attempt < 10 && !node.leads(); attempt++) {
            rig.cluster.log().campaign(node.machine());
            rig.pass(Duration.ofSeconds(5));
        }
        assertThat(rig.leader()).isSameAs(node);
    }

    /** How far a new commit's time is ahead of the clock of n2, which is right. */
    private static long commitOffset(Rig rig) {
        rig.settle();
        return Times.nanos(rig.run(add("k", 1)).committed().getCommitTime())
                - rig.cluster.node("n2").machine().wallNanos();
    }
}
