package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Tasks.as;
import static dev.tactus.simulator.Tasks.millis;
import static dev.tactus.simulator.Tasks.task;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.format.Lane;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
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
}
