package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.cluster.ClockOffset;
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
        ClusterDriver driver = new ClusterDriver(Shape.of(3), cluster -> {
            cluster.node("n1").machine().jumpWallClock(Duration.ofHours(hours));
            cluster.start();
        });
        for (int round = 0; round < 4; round++) {
            lead(driver, "n1");
            assertThat(commitOffset(driver)).isBetween(-SECOND, SECOND);
            driver.cluster.nodes().forEach(SimulatedNode::crash);
            driver.pass(Duration.ofMinutes(10));
            driver.cluster.start();
            assertThat(commitOffset(driver)).isBetween(-SECOND, SECOND);
        }
        driver.pass(Duration.ofSeconds(2));
        assertThat(ClockOffset.of(driver.status()).isLarge()).isFalse();
        assertThat(driver.status().getNodesList())
                .map(node -> ClockOffset.of(node).isLarge())
                .containsExactly(true, false, false);
    }

    @Test
    void aClockThatIsAheadIsNotTrustedWithOnePeerDownOrWithNoAnswerAtAll() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        driver.cluster.node("n1").machine().jumpWallClock(Duration.ofHours(8));
        driver.cluster.node("n3").crash();
        lead(driver, "n2");
        lead(driver, "n1");
        assertThat(commitOffset(driver)).isBetween(-SECOND, SECOND);

        driver.cluster.lose(envelope -> envelope.hasWallClock());
        driver.cluster.node("n1").crash();
        driver.cluster.start();
        lead(driver, "n1");
        assertThat(commitOffset(driver)).isLessThan(SECOND);
    }

    @Test
    void whereClusterTimeHasRunAheadTheStatusAndTheErrorSaySo() {
        ClusterDriver driver = new ClusterDriver(Shape.of(1), cluster -> {
            cluster.node("n1").machine().jumpWallClock(Duration.ofHours(8));
            cluster.start();
        });
        SimulatedNode node = driver.leader();
        node.crash();
        node.machine().jumpWallClock(Duration.ofHours(-8));
        node.start();
        driver.settle();
        driver.pass(Duration.ofSeconds(1));

        assertThat(ClockOffset.of(driver.status()).describe("the clocks"))
                .get()
                .asString()
                .contains("8 h ahead of the clocks");
        ReadOnly.Builder aSecondAgo =
                ReadOnly.newBuilder().setAt(Times.timestamp(node.machine().wallNanos() - SECOND));
        assertThat(driver.run(steps(get("k")).setReadOnly(aSecondAgo)).failure().getMessage())
                .contains("cluster time is 8 h ahead of the clock of node n1");

        // The way back that the manual gives.
        node.crash();
        driver.pass(Duration.ofHours(8));
        node.start();
        driver.settle();
        assertThat(Times.nanos(driver.status().getClusterTime())
                        - node.machine().wallNanos())
                .isBetween(-SECOND, SECOND);
    }

    private static void lead(ClusterDriver driver, String id) {
        SimulatedNode node = driver.cluster.node(id);
        for (int attempt = 0; attempt < 10 && !node.leads(); attempt++) {
            driver.cluster.log().campaign(node.machine());
            driver.pass(Duration.ofSeconds(5));
        }
        assertThat(driver.leader()).isSameAs(node);
    }

    /** How far a new commit's time is ahead of the clock of n2, which is right. */
    private static long commitOffset(ClusterDriver driver) {
        driver.settle();
        return Times.nanos(driver.run(add("k", 1)).committed().getCommitTime())
                - driver.cluster.node("n2").machine().wallNanos();
    }
}
