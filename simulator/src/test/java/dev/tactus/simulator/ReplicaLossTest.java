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
    private final Rig rig = new Rig(new Shape(1, false, 3, 64 << 10, 1 << 20));
    private final SimulatedNode first = rig.cluster.node("n2");
    private final SimulatedNode second = rig.cluster.node("n3");
    private final SimulatedNode stale = rig.cluster.node("n4");

    @Test
    void aReplicaLeftBehindByAPurgeKeepsItsRowsUntilAnotherCanSupplyThem() {
        rig.run(put("k", 1)).committed();
        purge();
        stale.crash();
        int rows = stale.rows().size();
        rig.run(put("k", 2)).committed();
        purge();
        purge();
        first.crash();
        second.wipe();
        rig.pass(Duration.ofSeconds(2));

        stale.start();
        second.start();
        rig.pass(Duration.ofSeconds(10));

        assertThat(stale.rows().size()).isEqualTo(rows);
        assertThat(rig.run(patient()).reason()).isEqualTo(Reason.REASON_NO_REPLICA);
        first.start();
        rig.settle();
        first.crash();
        second.crash();
        assertThat(rig.read("k")).isEqualTo(2);
    }

    @Test
    void aSegmentWhoseReplicasAreDownFailsLongBeforeTheDeadlineAndMayBeAskedForAgain() {
        rig.run(put("k", 1)).committed();
        Rig.Open open = rig.begin(steps().setTimeout(timeout(Duration.ofMinutes(5))));
        for (SimulatedNode node : new SimulatedNode[] {first, second, stale}) {
            node.crash();
        }
        long began = rig.world.now();

        Failure failure = rig.run(patient().setRequestId("once")).failure();

        assertThat(Duration.ofNanos(rig.world.now() - began)).isLessThan(Duration.ofSeconds(8));
        assertThat(failure.getReason()).isEqualTo(Reason.REASON_NO_REPLICA);
        assertThat(failure.getMessage()).contains("of space \"default\"", "n2", "n3", "n4");
        assertThat(open.send(get("k")).reason()).isEqualTo(Reason.REASON_FAILOVER);
        assertThat(open.commit().reason()).isEqualTo(Reason.REASON_FAILOVER);
        first.start();
        rig.settle();
        rig.run(patient().setRequestId("once")).committed();
    }

    @Test
    void aSegmentThatNoReplicaHoldsFailsAtOnceAndLeavesOtherSpacesAlone() {
        rig.run(put("k", 1)).committed();
        rig.use(CreateSpaceRequest.newBuilder().setName("single").setSegments(1).setReplicas(1));
        rig.run(put("k", 1)).committed();
        purge();
        SimulatedNode holder = rig.ownerOf("k");
        holder.wipe();
        holder.start();
        rig.pass(Duration.ofSeconds(5));

        Rig.Pending read = rig.run(patient());

        assertThat(read.waits()).isFalse();
        assertThat(read.reason()).isEqualTo(Reason.REASON_SEGMENT_LOST);
        assertThat(read.failure().getMessage()).contains("segment 0 of space \"single\" is lost", holder.id());
        assertThat(rig.run(steps(put("k", 2))).reason()).isEqualTo(Reason.REASON_SEGMENT_LOST);
        rig.run(steps(put("k", 2)).setSpace("default")).committed();
        Call.Builder verify = Call.newBuilder()
                .setVerifyReplicas(VerifyReplicasRequest.newBuilder().setSpace("single"));
        assertThat(rig.call(rig.leader(), verify)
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
        long position = rig.status().getPosition();
        while (rig.status().getPurgedPosition() <= position) {
            rig.run(put("filler", text("x".repeat(40_000)))).committed();
            rig.pass(Duration.ofMillis(100));
        }
        // A leader keeps its last batches in memory, purged or not.
        rig.leader().crash();
        rig.cluster.node("n1").start();
        rig.settle();
    }
}
