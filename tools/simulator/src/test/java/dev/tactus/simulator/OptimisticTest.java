package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.instant;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.util.List;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;

/** OCC-BV between roots: section 8.5 of the real-time paper, with owners on other nodes than the leader. */
class OptimisticTest {
    private final ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));

    @Test
    void readsKeepToOneSnapshotWhateverCommitsMeanwhile() {
        driver.run(put("x", 1), put("y", 1)).committed();
        ClusterDriver.OpenTxn reader = driver.begin(get("x"));
        driver.run(put("x", 2), delete("y"), put("z", 2)).committed();

        assertThat(reader.read("y")).isEqualTo(1);
        assertThat(ClusterDriver.keys(reader.then(scan("")).get(0))).containsExactly("x", "y");
        reader.commit().committed();
    }

    @Test
    void ofTwoCommitsThatWouldSkewEachOtherOneAborts() {
        ClusterDriver.OpenTxn one = driver.begin(get("x"), get("y"));
        ClusterDriver.OpenTxn other = driver.begin(get("x"), get("y"));

        ClusterDriver.PendingCall younger = other.commit(put("y", 1));
        ClusterDriver.PendingCall older = one.commit(put("x", 1));

        assertThat(List.of(older.reply().hasFailure(), younger.reply().hasFailure()))
                .containsOnlyOnce(true);
    }

    @Test
    void aScanConflictsWithAnInsertInWhatItCoveredAndWithNoOther() {
        driver.run(put("a/1", 1), put("a/3", 1), put("a/5", 1)).committed();
        Step firstTwo = scan(Scan.newBuilder().setPrefix("a/").setLimit(2));

        ClusterDriver.OpenTxn unaffected = driver.begin(firstTwo);
        driver.run(put("a/4", 1)).committed();
        unaffected.commit(put("count", 2)).committed();

        ClusterDriver.OpenTxn haunted = driver.begin(firstTwo);
        driver.run(put("a/2", 1)).committed();
        assertThat(haunted.commit(put("count", 2)).failure().getMessage()).contains("\"a/2\"");
    }

    @Test
    void theServerRetriesAWholeTransactionThatLostAConflict() {
        List<ClusterDriver.PendingCall> all = IntStream.range(0, 20)
                .mapToObj(i -> driver.run(get("k"), put("k", i)))
                .toList();

        assertThat(all.stream().map(one -> ClusterDriver.number(one.committed().getResults(0))))
                .doesNotHaveDuplicates();
    }

    @Test
    void theMoreUrgentOfTwoWaitingCommitsGoesFirst() {
        ClusterDriver.PendingCall holder = driver.run(put("k", 0));
        ClusterDriver.PendingCall older = driver.run(put("k", 1));
        ClusterDriver.PendingCall urgent = driver.run(steps(put("k", 2)).setPriority(1));

        holder.committed();
        older.committed();
        urgent.committed();

        assertThat(driver.read("k")).isEqualTo(1);
    }

    @Test
    void aTransactionPastItsDeadlineHasNoEffect() {
        ClusterDriver.OpenTxn slow = driver.begin(steps(put("k", 1)).setTimeout(timeout(Duration.ofMillis(50))));
        driver.pass(Duration.ofMillis(60));

        assertThat(slow.commit().failure().getReason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(driver.read("k")).isNull();
    }

    @Test
    void noCommitTimeIsPastItsDeadlineHoweverTight() {
        int committed = 0;
        for (int micros = 10; micros < 1_000; micros += 5) {
            ClusterDriver.PendingCall tight =
                    driver.run(steps(put("k" + micros, 1)).setTimeout(timeout(Duration.ofNanos(micros * 1000L))));
            if (tight.reply().hasRun()) {
                committed++;
                assertThat(instant(tight.committed().getCommitTime()))
                        .isBeforeOrEqualTo(instant(tight.committed().getDeadline()));
            }
            assertThat(driver.read("k" + micros) != null)
                    .isEqualTo(tight.reply().hasRun());
        }
        assertThat(committed).isBetween(20, 190);
    }

    @Test
    void aPhantomIsFoundBeyondManyDeletedKeys() {
        ClusterDriver one = ClusterDriver.of(Algorithm.ALGORITHM_OPTIMISTIC, 1);
        one.run(IntStream.range(0, 25_000).mapToObj(i -> delete("a" + i)).toArray(Step[]::new))
                .committed();
        ClusterDriver.OpenTxn scanner = one.begin(scan(""));

        one.run(put("z", 1)).committed();

        assertThat(scanner.commit(put("count", 0)).reason()).isEqualTo(Reason.REASON_CONFLICT);
    }
}
