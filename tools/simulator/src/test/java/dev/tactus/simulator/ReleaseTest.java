package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.stale;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** A transaction that has ended acquires nothing more. The space "down" reads the space "up". */
class ReleaseTest {
    private final ClusterDriver driver = new ClusterDriver(Shape.of(3));

    enum Ending {
        ARRIVES_LATE,
        OPEN_AND_ARRIVES_LATE,
        ARRIVES_LATE_IN_A_CHILD,
        LEASE_RUNS_OUT_AS_IT_ARRIVES
    }

    ReleaseTest() {
        CreateSpaceRequest.Builder space = CreateSpaceRequest.newBuilder().setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP);
        driver.use(space.clone().setName("up"));
        driver.use(space.clone().setName("down").addReads("up"));
    }

    @ParameterizedTest
    @EnumSource
    void aRequestThatReadsUpstreamAfterItsEndHoldsNoSafeTime(Ending ending) {
        RunRequest.Builder request = steps(get("up", "n"), put("n", 1)).setSpace("down");
        Reason reason = switch (ending) {
            case ARRIVES_LATE -> late(request);
            case OPEN_AND_ARRIVES_LATE -> late(request.setKeepOpen(true));
            case ARRIVES_LATE_IN_A_CHILD -> late(steps(child(get("up", "n"))).setSpace("down"));
            case LEASE_RUNS_OUT_AS_IT_ARRIVES -> {
                ClusterDriver.OpenTxn open = driver.begin(steps().setLease(timeout(Duration.ofMillis(150))));
                driver.pass(Duration.ofMillis(151));
                yield driver.run(request.setTransaction(open.handle)).reason();
            }
        };
        assertThat(reason).isIn(Reason.REASON_DEADLINE_PASSED, Reason.REASON_LEASE_EXPIRED);

        driver.run(put("n", 2)).committed();
        driver.pass(Duration.ofMillis(500));
        assertThat(ClusterDriver.number(driver.run(stale(Duration.ofMillis(400), get("n")))
                        .committed()
                        .getResults(0)))
                .isEqualTo(2);
        assertThat(ClusterDriver.number(
                        driver.run(steps(get("down", "n")).setSpace("up").setReadOnly(ReadOnly.getDefaultInstance()))
                                .committed()
                                .getResults(0)))
                .isEqualTo(2);
    }

    /** The request waits until a new leader may serve, which takes longer than its timeout. */
    private Reason late(RunRequest.Builder request) {
        SimulatedNode leader = driver.leader();
        leader.crash();
        leader.start();
        driver.await("a new leader", () -> driver.cluster.leader().isPresent());
        Reason reason = driver.run(driver.leader(), request.setTimeout(timeout(Duration.ofMillis(100))))
                .reason();
        driver.settle();
        return reason;
    }
}
