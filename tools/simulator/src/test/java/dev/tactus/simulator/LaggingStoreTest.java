package dev.tactus.simulator;

import static dev.tactus.simulator.HardTasks.as;
import static dev.tactus.simulator.HardTasks.millis;
import static dev.tactus.simulator.HardTasks.task;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Lane;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Soft work can leave a replica's store far behind the log, and runs must not feel that. */
class LaggingStoreTest {
    private final ClusterDriver driver = HardTasks.plantCluster(Shape.split(1, 1), task("a", 100, 50, ""));
    private final SimulatedNode replica = driver.cluster.node("n2");

    @Test
    void aDequeueTakesOneRoundTripHoweverManyItemsTheReplicaHasYetToDrop() {
        driver.run(as("a", IntStream.range(0, 40).mapToObj(i -> enqueue("q", i)).toArray(Step[]::new)))
                .committed();
        driver.leader().crash();
        driver.cluster.start();
        driver.settle();
        driver.pass(Duration.ofSeconds(1));
        driver.cluster.network().clog(driver.leader().machine(), replica.machine(), Lane.SOFT, Duration.ofSeconds(1));
        for (int run = 0; run < 3; run++) {
            driver.run(as("a", Stream.generate(() -> dequeue("q")).limit(10).toArray(Step[]::new)))
                    .committed();
        }
        driver.cluster.network().latency(Duration.ofMillis(2), Duration.ofMillis(2));

        RunResponse next = driver.run(as("a", dequeue("q"))).committed();

        assertThat(ClusterDriver.number(next.getResults(0))).isEqualTo(30);
        assertThat(millis(next.getRelease(), next.getCommitTime())).isBetween(4L, 5L);
    }

    @Test
    void softCommitsSlowDownRatherThanHaveTheLastReplicaCutOff() {
        Value large = text("x".repeat(1_000_000));
        driver.use(CreateSpaceRequest.newBuilder().setName("soft").setAlgorithm(Algorithm.ALGORITHM_LOCKING));
        replica.machine().diskNanosPerByte(400);
        for (int round = 0; round < 20; round++) {
            for (int i = 0; i < 4; i++) {
                driver.run(steps(put("key" + round + "/" + i, large)));
            }
            RunResponse run = driver.run(as("a", get("cold"), put("k", round))).committed();

            assertThat(millis(run.getRelease(), run.getCommitTime())).isLessThan(5);
        }
    }

    @Test
    void aNewFeedGivesAStoreNothingMoreUntilItHasWorkedOffTheLast() {
        replica.machine().diskNanosPerByte(1_500);
        driver.run(steps(put("key", text("x".repeat(1_000_000)))).setSpace("default"))
                .committed();
        driver.pass(Duration.ofMillis(50));
        driver.run(as("a", put("k", 1))).committed();
        driver.pass(Duration.ofMillis(50));
        driver.cluster.network().clog(replica.machine(), driver.leader().machine(), Lane.SOFT, Duration.ofMillis(300));
        driver.pass(Duration.ofMillis(280));
        driver.cluster.network().drop(replica.machine(), driver.leader().machine());
        driver.pass(Duration.ofMillis(800));

        assertThat(driver.status().getSegments(0).getReadyReplicasList()).isEmpty();
        driver.pass(Duration.ofMillis(600));
        assertThat(driver.status().getSegments(0).getReadyReplicasList()).containsExactly("n2");
    }
}
