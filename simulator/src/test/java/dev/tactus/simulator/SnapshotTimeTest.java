package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.at;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.instant;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Timestamp;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ChangeSet;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.WatchRequest;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A commit reports its point, which is the time to read at and to watch after. */
class SnapshotTimeTest {
    @ParameterizedTest
    @EnumSource(names = {"ALGORITHM_TIMESTAMP", "ALGORITHM_INTERVAL"})
    void aCommitThatIsOrderedBeforeAnEarlierOneReportsAPointBeforeThat(Algorithm algorithm) {
        Rig rig = Rig.of(algorithm);
        Rig.Open first = rig.begin(get("b"));
        RunResponse b = rig.run(put("b", 2)).committed();
        RunResponse a = first.commit(put("a", 1)).committed();
        rig.pass(Duration.ofSeconds(1));

        assertThat(instant(a.getCommitTime())).isAfter(instant(b.getCommitTime()));
        assertThat(instant(a.getSnapshotTime())).isBefore(instant(b.getSnapshotTime()));
        assertThat(readAt(rig, a.getSnapshotTime())).containsExactly(1L, null);
        assertThat(readAt(rig, b.getSnapshotTime())).containsExactly(1L, 2L);
        assertThat(rig.watch(rig.leader(), WatchRequest.newBuilder().setAfter(a.getSnapshotTime()))
                        .reply()
                        .getWatch()
                        .getTransactionsList())
                .map(ChangeSet::getTime)
                .containsExactly(b.getSnapshotTime());
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void aCommitThatWroteNothingReportsTheStateThatItRead(Algorithm algorithm) {
        Rig rig = Rig.of(algorithm);
        rig.run(put("a", 1)).committed();
        Rig.Open reader = rig.begin(get("a"));
        Rig.Pending writer = rig.run(put("a", 2), put("b", 2));
        rig.pass(Duration.ofSeconds(1));
        RunResponse read = reader.commit().committed();
        writer.committed();

        assertThat(readAt(rig, read.getSnapshotTime())).containsExactly(1L, null);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void theNextLeaderReportsTheSamePointForARepeatAndAnOutcome(Algorithm algorithm) {
        Rig rig = new Rig(Shape.of(3));
        rig.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(algorithm));
        String half = "x".repeat(600_000);
        List<RunRequest.Builder> requests = List.of(
                steps(put("a", 1)).setRequestId("small"),
                steps(get("a")).setRequestId("no writes"),
                steps(put("x", text(half)), put("y", text(half))).setRequestId("staged"));
        List<RunResponse> first =
                requests.stream().map(request -> rig.run(request).committed()).toList();
        rig.leader().crash();

        for (int index = 0; index < requests.size(); index++) {
            RunRequest.Builder request = requests.get(index);
            assertThat(first.get(index).hasSnapshotTime()).isTrue();
            assertThat(rig.run(request).committed()).isEqualTo(first.get(index));
            assertThat(rig.outcome(request.getRequestId())
                            .reply()
                            .getGetOutcome()
                            .getSnapshotTime())
                    .isEqualTo(first.get(index).getSnapshotTime());
        }
    }

    @Test
    void aLongUpdatesPointCanBeReadAtOnceThoughItsDeliveryIsSlow() {
        Rig rig = new Rig(Shape.split(3, 1));
        rig.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP));
        Rig.Open slow = rig.begin(put("a", 1));
        rig.pass(Duration.ofSeconds(2));
        rig.cluster.wires().slow(rig.leader().machine(), rig.cluster.node("n4").machine(), Duration.ofMillis(150));

        Timestamp point = rig.run(rig.follower(), steps().setTransaction(slow.handle))
                .committed()
                .getSnapshotTime();

        assertThat(rig.run(rig.follower(), at(point, get("a"))).committed().getResultsList())
                .map(Rig::number)
                .containsExactly(1L);
    }

    @Test
    void aHardRunsPointIsItsCommitTime() {
        Rig rig = Tasks.rig(Shape.of(1), Tasks.task("task", 100, 20, "a"));
        RunResponse run = rig.run(Tasks.as("task", put("a", 1))).committed();

        assertThat(run.getSnapshotTime()).isEqualTo(run.getCommitTime());
        assertThat(readAt(rig, run.getSnapshotTime())).containsExactly(1L, null);
    }

    private static List<Long> readAt(Rig rig, Timestamp time) {
        return rig.run(at(time, get("a"), get("b"))).committed().getResultsList().stream()
                .map(Rig::number)
                .toList();
    }
}
