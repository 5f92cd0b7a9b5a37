package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Steps.timeout;
import static dev.tactus.simulator.Tasks.as;
import static dev.tactus.simulator.Tasks.millis;
import static dev.tactus.simulator.Tasks.task;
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

    private final Rig rig =
            Tasks.rig(Shape.of(3).checkpointEvery(1 << 20), task("quick", 30, 15, "k"), task("long", 10_000, 9_000));
    private int keys;

    /** No two of these fit one batch. */
    private RunRequest.Builder soft() {
        return steps(put("key" + keys++, BATCHFUL)).setSpace("default");
    }

    private List<Rig.Pending> flood(int count, int priority) {
        return Stream.generate(() -> rig.run(soft().setPriority(priority)))
                .limit(count)
                .toList();
    }

    private static long committedBefore(Rig.Pending one, List<Rig.Pending> others) {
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
        List<Rig.Pending> soft = flood(100, Integer.MAX_VALUE);
        soft.get(0).committed();

        assertThat(committedBefore(rig.run(as("quick", put("k", 1))), soft)).isLessThan(5);
    }

    @Test
    void softCommitsLeaveByPriorityAndThenDeadline() {
        List<Rig.Pending> ordinary = flood(60, 0);
        Rig.Pending sooner = rig.run(soft().setTimeout(timeout(Duration.ofSeconds(5))));
        Rig.Pending higher = rig.run(soft().setPriority(1));

        assertThat(committedBefore(sooner, ordinary)).isLessThan(10);
        assertThat(committedBefore(sooner, List.of(higher))).isEqualTo(1);
    }

    @Test
    void theLowestPriorityDoesNotStarve() {
        Rig.Pending lowest = rig.run(soft().setPriority(-1));

        assertThat(committedBefore(lowest, flood(60, 1))).isBetween(0L, 8L);
    }

    @Test
    void aCommitWhoseDeadlinePassesInTheLineIsDropped() {
        List<Rig.Pending> ahead = flood(100, 1);
        Rig.Pending brief =
                rig.run(steps(put("brief", BATCHFUL)).setSpace("default").setTimeout(timeout(Duration.ofMillis(20))));

        assertThat(brief.reason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        ahead.forEach(Rig.Pending::committed);
        assertThat(rig.run(steps(get("brief")).setSpace("default"))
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

        assertThat(rig.run(brief).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        rig.run(brief.setPriority(1)).committed();
    }

    @Test
    void aSoftCommitWaitsForAGapButNotForALongRun() {
        Rig.Open run = rig.begin(as("long"));

        RunResponse soft = rig.run(soft()).committed();

        assertThat(millis(run.last.getRelease(), soft.getCommitTime())).isBetween(9L, 15L);
    }

    @Test
    void aHugeCommitIsStagedInBoundedBatchesThatOthersShare() {
        int before = rig.cluster.log().committed().size();
        Rig.Pending huge = rig.run(huge());
        rig.await("its first pieces", () -> rig.cluster.log().committed().size() > before + 5);

        rig.run(as("quick", put("k", 1))).committed();
        rig.run(steps(put("small", 1)).setSpace("default")).committed();

        assertThat(huge.done()).isFalse();
        RunResponse outcome = huge.committed();
        assertThat(rig.cluster.log().committed())
                .allMatch(entry -> entry.batch().getSerializedSize() < 66 << 10);
        rig.leader().crash();
        assertThat(rig.run(huge()).committed()).isEqualTo(outcome);
    }

    @Test
    void aStagedCommitThatLosesItsLeaderLeavesNothingAndCanBeRepeated() {
        int before = rig.cluster.log().committed().size();
        rig.run(huge());
        rig.await("its first pieces", () -> rig.cluster.log().committed().size() > before + 20);

        rig.leader().crash();

        RunRequest.Builder read = steps(get("huge0")).setSpace("default");
        assertThat(rig.run(read).committed().getResults(0).getGet().hasValue()).isFalse();
        rig.run(huge()).committed();
        assertThat(rig.run(read).committed().getResults(0).getGet().getValue()).isEqualTo(MEBIBYTE);
    }

    @Test
    void aReplicaThatLeftInTheMiddleOfAStagedCommitGetsAllOfIt() {
        Rig split = Tasks.rig(Shape.split(1, 3), task("quick", 30, 15, "k"));
        int before = split.cluster.log().committed().size();
        Rig.Pending huge = split.run(huge());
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
