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

import dev.tactus.internal.keyspace.ByteKey;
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
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        driver.run(put("kept", 1)).committed();
        ClusterDriver.OpenTxn open = driver.begin(put("lost", 1));

        driver.leader().crash();

        assertThat(open.commit().failure().getReason()).isEqualTo(Reason.REASON_FAILOVER);
        assertThat(Stream.of("kept", "lost").map(driver::read)).containsExactly(1L, null);
    }

    @Test
    void theLeaderFindsANodeThatKnocksAtItsFormerAddress() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        SimulatedNode node = driver.follower();
        driver.cluster.lose(Envelope::hasKnock);
        node.crash();
        driver.pass(Duration.ofSeconds(5));

        node.start();

        driver.run(node, steps(put("k", 1))).committed();
    }

    @Test
    void aLeaderThatIsCutOffNeverServesAStaleRead() {
        for (long seed = 0; seed < 20; seed++) {
            ClusterDriver driver = new ClusterDriver(Shape.of(3), seed);
            driver.run(put("k", 1)).committed();
            SimulatedNode old = driver.leader();
            SimulatedNode next = driver.follower();
            driver.cluster.isolate(old);
            driver.cluster.log().campaign(next.machine());
            driver.await("the new leader", next::leads);
            driver.run(next, steps(put("k", 2))).committed();

            assertThat(driver.run(old, steps(get("k"))).failure().getCode()).isEqualTo(14);
        }
    }

    @Test
    void aLostOwnersSegmentsGetNewEpochsAndCommitsGoOn() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
        int index = ByteKey.of("k").segment(8);
        SegmentStatus before = driver.status().getSegments(index);

        driver.cluster.node(before.getOwner()).crash();
        driver.run(get("k"), put("k", 1)).committed();

        SegmentStatus after = driver.status().getSegments(index);
        assertThat(after.getOwner()).isNotEqualTo(before.getOwner());
        assertThat(after.getEpoch()).isGreaterThan(before.getEpoch());
    }

    @Test
    void anOwnerWithAStalledDiskGivesUpItsSegments() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
        String owner = driver.status().getSegments(ByteKey.of("k").segment(8)).getOwner();

        driver.cluster.node(owner).machine().stallDisk();
        driver.pass(Duration.ofSeconds(4));

        assertThat(driver.status().getSegmentsList())
                .map(SegmentStatus::getOwner)
                .hasSize(8)
                .doesNotContain(owner, "");
        driver.run(get("k"), put("k", 1)).committed();
    }

    @Test
    void aReplicaThatWasDownPastThePurgeCopiesItsSegments() {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3).checkpointEvery(10_000));
        driver.run(put("deleted", 1), put("old", 1)).committed();
        driver.pass(Duration.ofSeconds(10));
        long position = driver.status().getPosition();
        driver.cluster.node("n2").crash();
        driver.run(delete("deleted"), put("new", 2)).committed();
        driver.pass(Duration.ofMinutes(7));
        assertThat(driver.status().getPurgedPosition()).isGreaterThan(position + 100);

        driver.cluster.node("n2").start();
        driver.settle();
        driver.cluster.node("n3").crash();
        driver.cluster.node("n4").crash();

        assertThat(ClusterDriver.keys(driver.run(scan("")).committed().getResults(0)))
                .containsExactly("new", "old");
    }

    @Test
    void everyNodeCanBeWipedInTurn() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3).checkpointEvery(10_000));
        for (int i = 0; i < 5; i++) {
            driver.run(put("large" + i, text("x".repeat(1 << 20))), put("k" + i, i))
                    .committed();
        }
        driver.pass(Duration.ofSeconds(10));

        for (SimulatedNode node : driver.cluster.nodes()) {
            node.wipe();
            node.start();
            driver.pass(Duration.ofSeconds(3));
            driver.settle();
        }

        for (int i = 0; i < 5; i++) {
            driver.run(check("k" + i, i), put("k" + i, 0)).committed();
            assertThat(driver.run(get("large" + i))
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
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3).checkpointEvery(1 << 20));
        driver.cluster.node("n2").crash();
        driver.cluster.node("n3").crash();
        Step large = put("k", text("x".repeat(1 << 20)));
        for (int i = 0; i < 32; i++) {
            driver.run(large).committed();
        }

        assertThat(driver.run(large).failure().getReason()).isEqualTo(Reason.REASON_STORAGE_FULL);
        assertThat(driver.status().getPurgedPosition()).isZero();
        driver.run(get("k")).committed();

        driver.cluster.node("n2").start();
        driver.pass(Duration.ofSeconds(5));
        driver.run(large).committed();
    }

    @Test
    void participantsThatJoinLaterBringSpacesUpToTheirReplicas() {
        ClusterDriver driver = new ClusterDriver(
                Shape.split(1, 3),
                cluster -> Stream.of("n1", "n2").map(cluster::node).forEach(SimulatedNode::start));
        driver.run(put("k", 1)).committed();

        driver.cluster.start();
        driver.pass(Duration.ofSeconds(1));
        driver.settle();
        driver.cluster.node("n2").crash();

        assertThat(driver.status().getSegmentsList()).allMatch(segment -> segment.getReplicasCount() == 3);
        assertThat(driver.read("k")).isEqualTo(1);
    }

    @Test
    void oldVersionsGoOnceNoSnapshotOrRetentionNeedsThem() {
        ClusterDriver driver = new ClusterDriver(Shape.of(1));
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("brief")
                .setRetention(Retention.newBuilder().setAge(timeout(Duration.ofSeconds(1)))));
        int empty = driver.leader().rows().size();
        driver.run(put("k", 0), put("gone", 0)).committed();
        ClusterDriver.OpenTxn reader = driver.begin(steps(get("other")).setTimeout(timeout(Duration.ofMinutes(1))));
        for (int i = 1; i <= 50; i++) {
            driver.run(put("k", i), delete("gone")).committed();
        }

        driver.pass(Duration.ofSeconds(10));
        assertThat(Stream.of("k", "gone").map(reader::read)).containsExactly(0L, 0L);
        reader.commit().committed();
        driver.pass(Duration.ofSeconds(3));

        assertThat(driver.leader().rows().size()).isEqualTo(empty + 1);
        assertThat(Stream.of("k", "gone").map(driver::read)).containsExactly(50L, null);
    }

    @Test
    void theOwnersOfANewSpaceAreSpreadOverItsReplicas() {
        ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_OPTIMISTIC, 9);

        assertThat(driver.status().getSegmentsList().stream()
                        .filter(segment -> segment.getSpace().equals("space"))
                        .collect(Collectors.groupingBy(SegmentStatus::getOwner, Collectors.counting())))
                .containsOnly(Map.entry("n2", 3L), Map.entry("n3", 3L), Map.entry("n4", 3L));
    }
}
