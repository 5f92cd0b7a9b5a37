package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.VerifyReplicasRequest;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** The log is purged on the strength of replicas, which then go away or lose their disks. */
class ReplicaLossTest {
    private final ClusterDriver driver = new ClusterDriver(new Shape(1, false, 3, 64 << 10, 1 << 20));
    private final SimulatedNode first = driver.cluster.node("n2");
    private final SimulatedNode second = driver.cluster.node("n3");
    private final SimulatedNode stale = driver.cluster.node("n4");

    @Test
    void aReplicaLeftBehindByAPurgeKeepsItsRowsUntilAnotherCanSupplyThem() {
        driver.run(put("k", 1)).committed();
        purge();
        stale.crash();
        int rows = stale.rows().size();
        driver.run(put("k", 2)).committed();
        purge();
        purge();
        first.crash();
        second.wipe();
        driver.pass(Duration.ofSeconds(2));

        stale.start();
        second.start();
        driver.pass(Duration.ofSeconds(10));

        assertThat(stale.rows().size()).isEqualTo(rows);
        assertThat(driver.run(patient()).reason()).isEqualTo(Reason.REASON_NO_REPLICA);
        first.start();
        driver.settle();
        first.crash();
        second.crash();
        assertThat(driver.read("k")).isEqualTo(2);
    }

    @Test
    void aSegmentWhoseReplicasAreDownFailsLongBeforeTheDeadlineAndMayBeAskedForAgain() {
        driver.run(put("k", 1)).committed();
        ClusterDriver.OpenTxn open = driver.begin(steps().setTimeout(timeout(Duration.ofMinutes(5))));
        for (SimulatedNode node : new SimulatedNode[] {first, second, stale}) {
            node.crash();
        }
        long began = driver.world.now();

        Failure failure = driver.run(patient().setRequestId("once")).failure();

        assertThat(Duration.ofNanos(driver.world.now() - began)).isLessThan(Duration.ofSeconds(8));
        assertThat(failure.getReason()).isEqualTo(Reason.REASON_NO_REPLICA);
        assertThat(failure.getMessage()).contains("of space \"default\"", "n2", "n3", "n4");
        assertThat(open.send(get("k")).reason()).isEqualTo(Reason.REASON_FAILOVER);
        assertThat(open.commit().reason()).isEqualTo(Reason.REASON_FAILOVER);
        first.start();
        driver.settle();
        driver.run(patient().setRequestId("once")).committed();
    }

    @Test
    void aSegmentThatNoReplicaHoldsFailsAtOnceAndLeavesOtherSpacesAlone() {
        driver.run(put("k", 1)).committed();
        driver.use(
                CreateSpaceRequest.newBuilder().setName("single").setSegments(1).setReplicas(1));
        driver.run(put("k", 1)).committed();
        purge();
        SimulatedNode holder = driver.ownerOf("k");
        holder.wipe();
        holder.start();
        driver.pass(Duration.ofSeconds(5));

        ClusterDriver.PendingCall read = driver.run(patient());

        assertThat(read.waits()).isFalse();
        assertThat(read.reason()).isEqualTo(Reason.REASON_SEGMENT_LOST);
        assertThat(read.failure().getMessage()).contains("segment 0 of space \"single\" is lost", holder.id());
        assertThat(driver.run(steps(put("k", 2))).reason()).isEqualTo(Reason.REASON_SEGMENT_LOST);
        driver.run(steps(put("k", 2)).setSpace("default")).committed();
        Call.Builder verify = Call.newBuilder()
                .setVerifyReplicas(VerifyReplicasRequest.newBuilder().setSpace("single"));
        assertThat(driver.call(driver.leader(), verify)
                        .reply()
                        .getVerifyReplicas()
                        .getUncompared(0)
                        .getCause())
                .contains("does not hold");
    }

    private static RunRequest.Builder patient() {
        return steps(get("k"), put("other", 1)).setTimeout(timeout(Duration.ofSeconds(50)));
    }

    private void purge() {
        long position = driver.status().getPosition();
        while (driver.status().getPurgedPosition() <= position) {
            driver.run(put("filler", text("x".repeat(40_000)))).committed();
            driver.pass(Duration.ofMillis(100));
        }
        // A leader keeps its last batches in memory, purged or not.
        driver.leader().crash();
        driver.cluster.node("n1").start();
        driver.settle();
    }
}
