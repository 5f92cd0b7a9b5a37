package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.check;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Retention;
import dev.tactus.v1.SegmentStatus;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.util.Map;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class FailoverTest {
    @Test
    void aNewTermAbortsOpenTransactionsAndKeepsCommittedOnes() {
        Rig rig = new Rig(Shape.of(3));
        rig.run(put("kept", 1)).committed();
        Rig.Open open = rig.begin(put("lost", 1));

        rig.leader().crash();

        assertThat(open.commit().failure().getReason()).isEqualTo(Reason.REASON_FAILOVER);
        assertThat(Stream.of("kept", "lost").map(rig::read)).containsExactly(1L, null);
    }

    @Test
    void theLeaderFindsANodeThatKnocksAtItsFormerAddress() {
        Rig rig = new Rig(Shape.of(3));
        SimulatedNode node = rig.follower();
        rig.cluster.lose(Envelope::hasKnock);
        node.crash();
        rig.pass(Duration.ofSeconds(5));

        node.start();

        rig.run(node, steps(put("k", 1))).committed();
    }

    @Test
    void aLeaderThatIsCutOffNeverServesAStaleRead() {
        for (long seed = 0; seed < 20; seed++) {
            Rig rig = new Rig(Shape.of(3), seed);
            rig.run(put("k", 1)).committed();
            SimulatedNode old = rig.leader();
            SimulatedNode next = rig.follower();
            rig.cluster.isolate(old);
            rig.cluster.log().campaign(next.machine());
            rig.await("the new leader", next::leads);
            rig.run(next, steps(put("k", 2))).committed();

            assertThat(rig.run(old, steps(get("k"))).failure().getCode()).isEqualTo(14);
        }
    }

    @Test
    void aLostOwnersSegmentsGetNewEpochsAndCommitsGoOn() {
        Rig rig = new Rig(Shape.split(1, 3));
        int index = Key.of("k").segment(8);
        SegmentStatus before = rig.status().getSegments(index);

        rig.cluster.node(before.getOwner()).crash();
        rig.run(get("k"), put("k", 1)).committed();

        SegmentStatus after = rig.status().getSegments(index);
        assertThat(after.getOwner()).isNotEqualTo(before.getOwner());
        assertThat(after.getEpoch()).isGreaterThan(before.getEpoch());
    }

    @Test
    void anOwnerWithAStalledDiskGivesUpItsSegments() {
        Rig rig = new Rig(Shape.split(1, 3));
        rig.cluster
                .node(rig.status().getSegments(Key.of("k").segment(8)).getOwner())
                .machine()
                .stallDisk();

        rig.run(get("k"), put("k", 1)).committed();
    }

    @Test
    void aReplicaThatWasDownPastThePurgeCopiesItsSegments() {
        Rig rig = new Rig(Shape.split(1, 3).checkpointEvery(10_000));
        rig.run(put("deleted", 1), put("old", 1)).committed();
        rig.pass(Duration.ofSeconds(10));
        long position = rig.status().getPosition();
        rig.cluster.node("n2").crash();
        rig.run(delete("deleted"), put("new", 2)).committed();
        rig.pass(Duration.ofMinutes(7));
        assertThat(rig.status().getPurgedPosition()).isGreaterThan(position + 100);

        rig.cluster.node("n2").start();
        rig.settle();
        rig.cluster.node("n3").crash();
        rig.cluster.node("n4").crash();

        assertThat(Rig.keys(rig.run(scan("")).committed().getResults(0))).containsExactly("new", "old");
    }

    @Test
    void everyNodeCanBeWipedInTurn() {
        Rig rig = new Rig(Shape.of(3).checkpointEvery(10_000));
        for (int i = 0; i < 5; i++) {
            rig.run(put("large" + i, text("x".repeat(1 << 20))), put("k" + i, i))
                    .committed();
        }
        rig.pass(Duration.ofSeconds(10));

        for (SimulatedNode node : rig.cluster.nodes()) {
            node.wipe();
            node.start();
            rig.pass(Duration.ofSeconds(3));
            rig.settle();
        }

        for (int i = 0; i < 5; i++) {
            rig.run(check("k" + i, i), put("k" + i, 0)).committed();
            assertThat(rig.run(get("large" + i))
                            .committed()
                            .getResults(0)
                            .getGet()
                            .getValue()
                            .getText())
                    .hasSize(1 << 20);
        }
    }

    @Test
    void theLogIsKeptWhileMostReplicasAreAwayAndThenWritesAreRefused() {
        Rig rig = new Rig(Shape.split(1, 3).checkpointEvery(1 << 20));
        rig.cluster.node("n2").crash();
        rig.cluster.node("n3").crash();
        Step large = put("k", text("x".repeat(1 << 20)));
        for (int i = 0; i < 32; i++) {
            rig.run(large).committed();
        }

        assertThat(rig.run(large).failure().getReason()).isEqualTo(Reason.REASON_STORAGE_FULL);
        assertThat(rig.status().getPurgedPosition()).isZero();
        rig.run(get("k")).committed();

        rig.cluster.node("n2").start();
        rig.pass(Duration.ofSeconds(5));
        rig.run(large).committed();
    }

    @Test
    void participantsThatJoinLaterBringSpacesUpToTheirReplicas() {
        Rig rig = new Rig(
                Shape.split(1, 3),
                cluster -> Stream.of("n1", "n2").map(cluster::node).forEach(SimulatedNode::start));
        rig.run(put("k", 1)).committed();

        rig.cluster.start();
        rig.pass(Duration.ofSeconds(1));
        rig.settle();
        rig.cluster.node("n2").crash();

        assertThat(rig.status().getSegmentsList()).allMatch(segment -> segment.getReplicasCount() == 3);
        assertThat(rig.read("k")).isEqualTo(1);
    }

    @Test
    void oldVersionsGoOnceNoSnapshotOrRetentionNeedsThem() {
        Rig rig = new Rig(Shape.of(1));
        rig.use(CreateSpaceRequest.newBuilder()
                .setName("brief")
                .setRetention(Retention.newBuilder().setAge(timeout(Duration.ofSeconds(1)))));
        int empty = rig.leader().rows().size();
        rig.run(put("k", 0), put("gone", 0)).committed();
        Rig.Open reader = rig.begin(steps(get("other")).setTimeout(timeout(Duration.ofMinutes(1))));
        for (int i = 1; i <= 50; i++) {
            rig.run(put("k", i), delete("gone")).committed();
        }

        rig.pass(Duration.ofSeconds(10));
        assertThat(Stream.of("k", "gone").map(reader::read)).containsExactly(0L, 0L);
        reader.commit().committed();
        rig.pass(Duration.ofSeconds(3));

        assertThat(rig.leader().rows().size()).isEqualTo(empty + 1);
        assertThat(Stream.of("k", "gone").map(rig::read)).containsExactly(50L, null);
    }

    @Test
    void theOwnersOfANewSpaceAreSpreadOverItsReplicas() {
        Rig rig = Rig.of(Algorithm.ALGORITHM_OPTIMISTIC, 9);

        assertThat(rig.status().getSegmentsList().stream()
                        .filter(segment -> segment.getSpace().equals("space"))
                        .collect(Collectors.groupingBy(SegmentStatus::getOwner, Collectors.counting())))
                .containsOnly(Map.entry("n2", 3L), Map.entry("n3", 3L), Map.entry("n4", 3L));
    }
}
