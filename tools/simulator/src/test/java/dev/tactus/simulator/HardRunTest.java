package dev.tactus.simulator;

import static dev.tactus.simulator.HardTasks.admitted;
import static dev.tactus.simulator.HardTasks.as;
import static dev.tactus.simulator.HardTasks.millis;
import static dev.tactus.simulator.HardTasks.task;
import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.check;
import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.parallel;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.text;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Timestamp;
import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.TaskStatus;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** The release, the turn and the commit of hard runs (real-time paper, 10.3.1). */
class HardRunTest {
    private final ClusterDriver driver = HardTasks.plantCluster(
            Shape.split(1, 3),
            task("a", 500, 100, "k/"),
            task("b", 500, 100, "k/").addReads("r/"),
            task("apart", 500, 100, "z"));

    @Test
    void runsAreReleasedAPeriodApartAndTheirDeadlinesCountFromThere() {
        ClusterDriver.PendingCall first = driver.run(as("a", put("k/1", 1)));
        ClusterDriver.PendingCall second = driver.run(as("a", check("k/1", 1), put("k/1", 2)));

        assertThat(first.committed().getRelease()).isEqualTo(first.committed().getArrival());
        assertThat(second.waits()).isTrue();
        RunResponse held = second.committed();
        assertThat(millis(first.committed().getRelease(), held.getRelease())).isEqualTo(500);
        assertThat(millis(held.getRelease(), held.getDeadline())).isEqualTo(500);
        assertThat(millis(held.getRelease(), held.getCommitTime())).isBetween(0L, 5L);
    }

    @Test
    void aLateRunThatNamesItsPlannedReleaseDoesNotPutOffTheNext() {
        long first = Times.nanos(driver.run(as("a", put("k/1", 1))).committed().getRelease());
        driver.pass(Duration.ofMillis(700));
        Timestamp planned = Times.timestamp(first + 500_000_000);

        RunResponse late =
                driver.run(as("a", put("k/1", 2)).setRelease(planned)).committed();
        RunResponse next = driver.run(as("a", put("k/1", 3))).committed();

        assertThat(late.getRelease()).isEqualTo(planned);
        assertThat(millis(planned, late.getDeadline())).isEqualTo(500);
        assertThat(millis(planned, next.getRelease())).isEqualTo(500);
    }

    @Test
    void aRunWhosePlannedDeadlineHasPassedHasNoEffectAndAPlanOutOfRhythmIsIgnored() {
        long first = Times.nanos(driver.run(as("a", put("k/1", 1))).committed().getRelease());
        driver.pass(Duration.ofSeconds(2));

        assertThat(driver.run(as("a", put("k/1", 2)).setRelease(Times.timestamp(first + 500_000_000)))
                        .reason())
                .isEqualTo(Reason.REASON_DEADLINE_PASSED);
        RunResponse next = driver.run(as("a", check("k/1", 1)).setRelease(Times.timestamp(first + 1)))
                .committed();
        assertThat(next.getRelease()).isEqualTo(next.getArrival());
    }

    @Test
    void aConflictingRunWaitsItsTurnWhileOthersGoAhead() {
        ClusterDriver.OpenTxn open = driver.begin(as("a", put("k/1", 1)));
        ClusterDriver.PendingCall rival = driver.run(as("b", get("k/1")));

        driver.run(as("apart", put("z", 1))).committed();
        assertThat(rival.waits()).isTrue();
        open.commit().committed();
        assertThat(ClusterDriver.number(rival.committed().getResults(0))).isEqualTo(1);
    }

    @Test
    void aRunThatOverrunsHasNoEffectAndHoldsOthersForNoLongerThanItsBudget() {
        ClusterDriver.OpenTxn stuck = driver.begin(as("a", put("k/1", 1)));

        RunResponse rival = driver.run(as("b", get("k/1"), put("k/2", 2))).committed();

        assertThat(millis(stuck.last.getRelease(), rival.getCommitTime())).isBetween(100L, 103L);
        assertThat(ClusterDriver.number(rival.getResults(0))).isNull();
        assertThat(stuck.commit().reason()).isEqualTo(Reason.REASON_BUDGET_OVERRUN);
    }

    @Test
    void anUndeclaredKeyEndsTheWholeRunEvenFromAnOptionalChild() {
        for (Step step : List.of(
                put("r/1", 1),
                get("x"),
                scan(""),
                enqueue("jobs", 1),
                optional(add("z", 1)),
                parallel(optional(get("x"))))) {
            ClusterDriver.OpenTxn run = driver.begin(as("b", put("k/1", 1), get("r/1"), scan("r/")));

            Failure failure = run.send(step).failure();

            assertThat(failure.getReason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
            assertThat(failure.getMessage()).contains("steps[0]", "task \"b\"");
            assertThat(run.commit().reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        }
        assertThat(driver.read("k/1")).isNull();
    }

    @Test
    void onlyARunWritesAHardSpaceAndARunWritesNoOther() {
        assertThat(driver.run(put("k/1", 1)).failure().getMessage()).contains("is hard");
        assertThat(driver.run(as("a", put("k/1", 1)).setSpace("default")).reason())
                .isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
    }

    @Test
    void childrenOfARunFailAloneAndSiblingsStillValidate() {
        driver.run(as(
                        "a",
                        optional(put("k/lost", 1), check("k/none", 1)),
                        parallel(child(add("k/n", 1)), child(add("k/n", 2)))))
                .committed();
        ClusterDriver.OpenTxn run = driver.begin(as("b"));
        ClusterDriver.OpenTxn one = run.fork(get("k/n"), put("k/n", 10));
        ClusterDriver.OpenTxn other = run.fork(get("k/n"), put("k/n", 20));

        one.commit().committed();

        assertThat(other.commit().reason()).isEqualTo(Reason.REASON_CONFLICT);
        run.commit().committed();
        assertThat(ClusterDriver.number(one.last.getResults(0))).isEqualTo(3);
        assertThat(Stream.of("k/lost", "k/n").map(driver::read)).containsExactly(null, 10L);
    }

    @Test
    void aRunSeesItsPredecessorsThoughNoReplicaHasStoredThem() {
        ClusterDriver alone =
                HardTasks.plantCluster(Shape.split(1, 3), task("a", 500, 100, ""), task("b", 500, 100, ""));
        alone.run(as("a", put("k/1", 1), put("k/2", 2), put("k/3", 3), enqueue("q", 1)))
                .committed();
        alone.leader().crash();
        alone.cluster.start();
        alone.settle();
        alone.pass(Duration.ofSeconds(1));

        ClusterDriver.PendingCall writer =
                alone.run(as("a", delete("k/1"), put("k/0", 0), put("k/3", 30), enqueue("q", 2)));
        RunResponse reader = alone.run(as(
                        "b",
                        get("k/1"),
                        get("k/2"),
                        get("k/3"),
                        scan("k/"),
                        scan(Scan.newBuilder().setPrefix("k/").setLimit(2).setReverse(true)),
                        dequeue("q"),
                        dequeue("q"),
                        dequeue("q")))
                .committed();

        writer.committed();
        assertThat(Stream.of(0, 1, 2, 5, 6, 7).map(reader::getResults).map(ClusterDriver::number))
                .containsExactly(null, 2L, 30L, 1L, 2L, null);
        assertThat(ClusterDriver.keys(reader.getResults(3))).containsExactly("k/0", "k/2", "k/3");
        assertThat(ClusterDriver.keys(reader.getResults(4))).containsExactly("k/3", "k/2");
    }

    @Test
    void whatTheLeaderHasHadToForgetComesFromTheReplicas() {
        admitted(driver, task("bulk", 20, 10, "bulk/"));
        for (int i = 0; i < 320; i++) {
            driver.run(as("bulk", put("bulk/" + i, text("x".repeat(60_000))))).committed();
        }

        assertThat(driver.run(as("bulk", get("bulk/0")))
                        .committed()
                        .getResults(0)
                        .getGet()
                        .getValue()
                        .getText())
                .hasSize(60_000);
    }

    @Test
    void aRunReadsOnWhileAReplicaIsFrozen() {
        for (String node : List.of("n2", "n3", "n4")) {
            driver.cluster.node(node).pause();
            driver.run(as("a", get("k/cold"), scan("k/"), put("k/" + node, 1))).committed();
            driver.cluster.node(node).resume();
        }
    }

    @Test
    void aRunNeedsNoRenewalSinceThoseTravelWithSoftWork() {
        admitted(driver, task("long", 10_000, 9_000, "long/"));
        ClusterDriver.OpenTxn run =
                driver.begin(as("long", put("long/k", 1)).setLease(Steps.timeout(Duration.ofMillis(100))));
        driver.pass(Duration.ofSeconds(6));

        run.commit().committed();
    }

    @Test
    void aRunMayLogOnlySoMuch() {
        assertThat(driver.run(as("a", put("k/1", text("x".repeat(70_000)))))
                        .failure()
                        .getMessage())
                .contains("64 KiB");
        assertThat(driver.run(as("a", put("k/1", text("x".repeat(1 << 20))))).reason())
                .isEqualTo(Reason.REASON_LIMIT_EXCEEDED);
    }

    @Test
    void aRepeatedRunTakesEffectOnceAndUsesOneRelease() {
        RunResponse first =
                driver.run(as("a", add("k/n", 1)).setRequestId("run-1")).committed();

        assertThat(driver.run(as("a", add("k/n", 1)).setRequestId("run-1")).committed())
                .isEqualTo(first);
        assertThat(driver.read("k/n")).isEqualTo(1);
    }

    @Test
    void runsThatCouldNotBeReleasedInTimeAreRefusedAtOnce() {
        driver.run(as("a")).committed();
        ClusterDriver.PendingCall impatient = driver.run(as("a").setTimeout(timeout(Duration.ofMillis(100))));
        List<ClusterDriver.PendingCall> flood =
                Stream.generate(() -> driver.run(as("a"))).limit(65).toList();
        driver.pass(Duration.ofMillis(20));

        assertThat(impatient.done() && flood.get(64).done()).isTrue();
        assertThat(impatient.reason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(flood.get(64).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        flood.get(63).committed();
    }

    @Test
    void eachTaskCountsHowItsRunsEnded() {
        long first = Times.nanos(driver.run(as("a", put("k/1", 1))).committed().getRelease());
        driver.pass(Duration.ofSeconds(2));
        driver.run(as("a").setRelease(Times.timestamp(first + 500_000_000))).failure();
        driver.run(as("a", check("k/1", 2))).failure();
        driver.begin(as("a"));
        driver.pass(Duration.ofSeconds(1));

        TaskStatus status = driver.tasks().get(0);

        assertThat(List.of(
                        status.getCommitted(),
                        status.getMissed(),
                        status.getFailed(),
                        status.getOverran(),
                        status.getDeliveredLate()))
                .containsExactly(1L, 1L, 1L, 1L, 0L);
        long latency = Times.nanos(status.getLatency().getMax());
        assertThat(latency).isBetween(1_000L, 5_000_000L);
        assertThat(Times.nanos(status.getLeastSlack()) + latency).isBetween(499_900_000L, 500_100_000L);
    }
}
