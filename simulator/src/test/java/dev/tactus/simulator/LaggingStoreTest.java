package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Tasks.as;
import static dev.tactus.simulator.Tasks.millis;
import static dev.tactus.simulator.Tasks.task;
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
    private final Rig rig = Tasks.rig(Shape.split(1, 1), task("a", 100, 50, ""));
    private final SimulatedNode replica = rig.cluster.node("n2");

    @Test
    void aDequeueTakesOneRoundTripHoweverManyItemsTheReplicaHasYetToDrop() {
        rig.run(as("a", IntStream.range(0, 40).mapToObj(i -> enqueue("q", i)).toArray(Step[]::new)))
                .committed();
        rig.leader().crash();
        rig.cluster.start();
        rig.settle();
        rig.pass(Duration.ofSeconds(1));
        rig.cluster.wires().clog(rig.leader().machine(), replica.machine(), Lane.SOFT, Duration.ofSeconds(1));
        for (int run = 0; run < 3; run++) {
            rig.run(as("a", Stream.generate(() -> dequeue("q")).limit(10).toArray(Step[]::new)))
                    .committed();
        }
        rig.cluster.wires().latency(Duration.ofMillis(2), Duration.ofMillis(2));

        RunResponse next = rig.run(as("a", dequeue("q"))).committed();

        assertThat(Rig.number(next.getResults(0))).isEqualTo(30);
        assertThat(millis(next.getRelease(), next.getCommitTime())).isBetween(4L, 5L);
    }

    @Test
    void softCommitsSlowDownRatherThanHaveTheLastReplicaCutOff() {
        Value large = text("x".repeat(1_000_000));
        rig.use(CreateSpaceRequest.newBuilder().setName("soft").setAlgorithm(Algorithm.ALGORITHM_LOCKING));
        replica.machine().diskNanosPerByte(400);
        for (int round = 0; round < 20; round++) {
            for (int i = 0; i < 4; i++) {
                rig.run(steps(put("key" + round + "/" + i, large)));
            }
            RunResponse run = rig.run(as("a", get("cold"), put("k", round))).committed();

            assertThat(millis(run.getRelease(), run.getCommitTime())).isLessThan(5);
        }
    }

    @Test
    void aNewFeedGivesAStoreNothingMoreUntilItHasWorkedOffTheLast() {
        replica.machine().diskNanosPerByte(1_500);
        rig.run(steps(put("key", text("x".repeat(1_000_000)))).setSpace("default"))
                .committed();
        rig.pass(Duration.ofMillis(50));
        rig.run(as("a", put("k", 1))).committed();
        rig.pass(Duration.ofMillis(50));
        rig.cluster.wires().clog(replica.machine(), rig.leader().machine(), Lane.SOFT, Duration.ofMillis(300));
        rig.pass(Duration.ofMillis(280));
        rig.cluster.wires().drop(replica.machine(), rig.leader().machine());
        rig.pass(Duration.ofMillis(800));

        assertThat(rig.status().getSegments(0).getReadyReplicasList()).isEmpty();
        rig.pass(Duration.ofMillis(600));
        assertThat(rig.status().getSegments(0).getReadyReplicasList()).containsExactly("n2");
    }
}
