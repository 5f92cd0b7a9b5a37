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
        ClusterDriver driver = ClusterDriver.of(algorithm);
        ClusterDriver.OpenTxn first = driver.begin(get("b"));
        RunResponse b = driver.run(put("b", 2)).committed();
        RunResponse a = first.commit(put("a", 1)).committed();
        driver.pass(Duration.ofSeconds(1));

        assertThat(instant(a.getCommitTime())).isAfter(instant(b.getCommitTime()));
        assertThat(instant(a.getSnapshotTime())).isBefore(instant(b.getSnapshotTime()));
        assertThat(readAt(driver, a.getSnapshotTime())).containsExactly(1L, null);
        assertThat(readAt(driver, b.getSnapshotTime())).containsExactly(1L, 2L);
        assertThat(driver.watch(driver.leader(), WatchRequest.newBuilder().setAfter(a.getSnapshotTime()))
                        .reply()
                        .getWatch()
                        .getTransactionsList())
                .map(ChangeSet::getTime)
                .containsExactly(b.getSnapshotTime());
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aCommitThatWroteNothingReportsTheStateThatItRead(Algorithm algorithm) {
        ClusterDriver driver = ClusterDriver.of(algorithm);
        driver.run(put("a", 1)).committed();
        ClusterDriver.OpenTxn reader = driver.begin(get("a"));
        ClusterDriver.PendingCall writer = driver.run(put("a", 2), put("b", 2));
        driver.pass(Duration.ofSeconds(1));
        RunResponse read = reader.commit().committed();
        writer.committed();

        assertThat(readAt(driver, read.getSnapshotTime())).containsExactly(1L, null);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void theNextLeaderReportsTheSamePointForARepeatAndAnOutcome(Algorithm algorithm) {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(algorithm));
        String half = "x".repeat(600_000);
        List<RunRequest.Builder> requests = List.of(
                steps(put("a", 1)).setRequestId("small"),
                steps(get("a")).setRequestId("no writes"),
                steps(put("x", text(half)), put("y", text(half))).setRequestId("staged"));
        List<RunResponse> first = requests.stream()
                .map(request -> driver.run(request).committed())
                .toList();
        driver.leader().crash();

        for (int index = 0; index < requests.size(); index++) {
            RunRequest.Builder request = requests.get(index);
            assertThat(first.get(index).hasSnapshotTime()).isTrue();
            assertThat(driver.run(request).committed()).isEqualTo(first.get(index));
            assertThat(driver.outcome(request.getRequestId())
                            .reply()
                            .getGetOutcome()
                            .getSnapshotTime())
                    .isEqualTo(first.get(index).getSnapshotTime());
        }
    }

    @Test
    void aLongUpdatesPointCanBeReadAtOnceThoughItsDeliveryIsSlow() {
        ClusterDriver driver = new ClusterDriver(Shape.split(3, 1));
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP));
        ClusterDriver.OpenTxn slow = driver.begin(put("a", 1));
        driver.pass(Duration.ofSeconds(2));
        driver.cluster
                .network()
                .slow(driver.leader().machine(), driver.cluster.node("n4").machine(), Duration.ofMillis(150));

        Timestamp point = driver.run(driver.follower(), steps().setTransaction(slow.handle))
                .committed()
                .getSnapshotTime();

        assertThat(driver.run(driver.follower(), at(point, get("a")))
                        .committed()
                        .getResultsList())
                .map(ClusterDriver::number)
                .containsExactly(1L);
    }

    @Test
    void aHardRunsPointIsItsCommitTime() {
        ClusterDriver driver = HardTasks.plantCluster(Shape.of(1), HardTasks.task("task", 100, 20, "a"));
        RunResponse run = driver.run(HardTasks.as("task", put("a", 1))).committed();

        assertThat(run.getSnapshotTime()).isEqualTo(run.getCommitTime());
        assertThat(readAt(driver, run.getSnapshotTime())).containsExactly(1L, null);
    }

    private static List<Long> readAt(ClusterDriver driver, Timestamp time) {
        return driver.run(at(time, get("a"), get("b"))).committed().getResultsList().stream()
                .map(ClusterDriver::number)
                .toList();
    }
}
