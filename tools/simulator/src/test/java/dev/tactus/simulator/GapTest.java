package dev.tactus.simulator;

import static dev.tactus.simulator.HardTasks.as;
import static dev.tactus.simulator.HardTasks.millis;
import static dev.tactus.simulator.HardTasks.task;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** How soft commits share the log with hard ones (real-time paper, 10.3.2). */
class GapTest {
    private static final Value BATCHFUL = text("x".repeat(40_000));
    private static final Value MEBIBYTE = text("x".repeat(1 << 20));

    private final ClusterDriver driver = HardTasks.plantCluster(
            Shape.of(3).checkpointEvery(1 << 20), task("quick", 30, 15, "k"), task("long", 10_000, 9_000));
    private int keys;

    /** No two of these fit one batch. */
    private RunRequest.Builder soft() {
        return steps(put("key" + keys++, BATCHFUL)).setSpace("default");
    }

    private List<ClusterDriver.PendingCall> flood(int count, int priority) {
        return Stream.generate(() -> driver.run(soft().setPriority(priority)))
                .limit(count)
                .toList();
    }

    private static long committedBefore(ClusterDriver.PendingCall one, List<ClusterDriver.PendingCall> others) {
        long time = Times.nanos(one.committed().getCommitTime());
        return others.stream()
                .filter(other -> Times.nanos(other.committed().getCommitTime()) < time)
                .count();
    }

    private static RunRequest.Builder huge() {
        return steps(IntStream.range(0, 7)
                        .mapToObj(i -> put("huge" + i, MEBIBYTE))
                        .toArray(Step[]::new))
                .setSpace("default")
                .setRequestId("huge");
    }

    @Test
    void aHardCommitPassesEverySoftOneThatWaits() {
        List<ClusterDriver.PendingCall> soft = flood(100, Integer.MAX_VALUE);
        soft.get(0).committed();

        assertThat(committedBefore(driver.run(as("quick", put("k", 1))), soft)).isLessThan(5);
    }

    @Test
    void softCommitsLeaveByPriorityAndThenDeadline() {
        List<ClusterDriver.PendingCall> ordinary = flood(60, 0);
        ClusterDriver.PendingCall sooner = driver.run(soft().setTimeout(timeout(Duration.ofSeconds(5))));
        ClusterDriver.PendingCall higher = driver.run(soft().setPriority(1));

        assertThat(committedBefore(sooner, ordinary)).isLessThan(10);
        assertThat(committedBefore(sooner, List.of(higher))).isEqualTo(1);
    }

    @Test
    void theLowestPriorityDoesNotStarve() {
        ClusterDriver.PendingCall lowest = driver.run(soft().setPriority(-1));

        assertThat(committedBefore(lowest, flood(60, 1))).isBetween(0L, 8L);
    }

    @Test
    void aCommitWhoseDeadlinePassesInTheLineIsDropped() {
        List<ClusterDriver.PendingCall> ahead = flood(100, 1);
        ClusterDriver.PendingCall brief = driver.run(
                steps(put("brief", BATCHFUL)).setSpace("default").setTimeout(timeout(Duration.ofMillis(20))));

        assertThat(brief.reason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        ahead.forEach(ClusterDriver.PendingCall::committed);
        assertThat(driver.run(steps(get("brief")).setSpace("default"))
                        .committed()
                        .getResults(0)
                        .getGet()
                        .hasValue())
                .isFalse();
    }

    @Test
    void workThatCouldNotGetThroughTheLineInTimeIsRefusedAtOnceUnlessItWouldPassIt() {
        flood(300, 0).get(0).committed();
        RunRequest.Builder brief =
                steps(put("brief", 1)).setSpace("default").setTimeout(timeout(Duration.ofMillis(30)));

        assertThat(driver.run(brief).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        driver.run(brief.setPriority(1)).committed();
    }

    @Test
    void aSoftCommitWaitsForAGapButNotForALongRun() {
        ClusterDriver.OpenTxn run = driver.begin(as("long"));

        RunResponse soft = driver.run(soft()).committed();

        assertThat(millis(run.last.getRelease(), soft.getCommitTime())).isBetween(9L, 15L);
    }

    @Test
    void aHugeCommitIsStagedInBoundedBatchesThatOthersShare() {
        int before = driver.cluster.log().committed().size();
        ClusterDriver.PendingCall huge = driver.run(huge());
        driver.await("its first pieces", () -> driver.cluster.log().committed().size() > before + 5);

        driver.run(as("quick", put("k", 1))).committed();
        driver.run(steps(put("small", 1)).setSpace("default")).committed();

        assertThat(huge.done()).isFalse();
        RunResponse outcome = huge.committed();
        assertThat(driver.cluster.log().committed())
                .allMatch(entry -> entry.batch().getSerializedSize() < 66 << 10);
        driver.leader().crash();
        assertThat(driver.run(huge()).committed()).isEqualTo(outcome);
    }

    @Test
    void aStagedCommitThatLosesItsLeaderLeavesNothingAndCanBeRepeated() {
        int before = driver.cluster.log().committed().size();
        driver.run(huge());
        driver.await("its first pieces", () -> driver.cluster.log().committed().size() > before + 20);

        driver.leader().crash();

        RunRequest.Builder read = steps(get("huge0")).setSpace("default");
        assertThat(driver.run(read).committed().getResults(0).getGet().hasValue())
                .isFalse();
        driver.run(huge()).committed();
        assertThat(driver.run(read).committed().getResults(0).getGet().getValue())
                .isEqualTo(MEBIBYTE);
    }

    @Test
    void aReplicaThatLeftInTheMiddleOfAStagedCommitGetsAllOfIt() {
        ClusterDriver split = HardTasks.plantCluster(Shape.split(1, 3), task("quick", 30, 15, "k"));
        int before = split.cluster.log().committed().size();
        ClusterDriver.PendingCall huge = split.run(huge());
        split.await("half of it", () -> split.cluster.log().committed().size() > before + 60);
        split.cluster.node("n2").rows().flush();
        split.cluster.node("n2").crash();
        huge.committed();

        split.cluster.start();
        split.settle();
        split.pass(Duration.ofSeconds(3));
        split.cluster.node("n3").crash();
        split.cluster.node("n4").crash();

        for (int i = 0; i < 7; i++) {
            assertThat(split.run(steps(get("huge" + i)).setSpace("default"))
                            .committed()
                            .getResults(0)
                            .getGet()
                            .getValue())
                    .isEqualTo(MEBIBYTE);
        }
    }
}
