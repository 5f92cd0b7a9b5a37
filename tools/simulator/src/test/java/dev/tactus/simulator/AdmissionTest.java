package dev.tactus.simulator;

import static dev.tactus.simulator.HardTasks.admitted;
import static dev.tactus.simulator.HardTasks.as;
import static dev.tactus.simulator.HardTasks.plant;
import static dev.tactus.simulator.HardTasks.task;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Which tasks the scheduler admits. A commit's allowance is 10 ms throughout. */
class AdmissionTest {
    private final ClusterDriver driver = HardTasks.plantCluster(Shape.of(3).checkpointEvery(2_000));

    @Test
    void theCommitCountsAndTheRefusalNamesABudgetAndADeadlineThatFit() {
        Failure refusal = driver.admit(task("t", 50, 45, "a")).failure();

        assertThat(refusal.getReason()).isEqualTo(Reason.REASON_TASK_DOES_NOT_FIT);
        assertThat(refusal.getMessage())
                .contains("could take 55 ms", "a budget of 40 ms or less", "a period and deadline of 55 ms or more");
        assertThat(admitted(driver, task("t", 50, 40, "a"))).isEqualTo(50);
        assertThat(admitted(driver, task("u", 55, 45, "b"))).isEqualTo(55);
    }

    @Test
    void aTaskIsRefusedForWhatItWouldDoToAnEarlierOne() {
        admitted(driver, task("fast", 50, 10, "a/"));

        String refusal =
                driver.admit(task("slow", 1_000, 100).addReads("a/x")).failure().getMessage();

        assertThat(refusal)
                .contains("task \"fast\" could take 130 ms", "a budget of 20 ms or less")
                .doesNotContain("deadline of");
        assertThat(admitted(driver, task("slow", 1_000, 20).addReads("a/x"))).isEqualTo(50);
    }

    @Test
    void readersAndDisjointWritersDoNotConflict() {
        admitted(driver, task("a", 50, 40, "a/").addReads("shared/"));
        admitted(driver, task("b", 50, 40, "ab").addReads("shared/"));

        assertThat(driver.tasks()).hasSize(2).allMatch(task -> task.getConflictsCount() == 0);
        assertThat(driver.admit(task("all", 50, 1, "")).reason()).isEqualTo(Reason.REASON_TASK_DOES_NOT_FIT);
    }

    @Test
    void manySensorsFitAroundOneLoopBecauseAChainHoldsOnlyTwoOfThem() {
        admitted(driver, task("loop", 50, 5, "out").addReads("sensor/"));
        for (int i = 10; i < 30; i++) {
            admitted(driver, task("sensor" + i, 50, 5, "sensor/" + i));
        }

        assertThat(driver.tasks().stream()
                        .map(task -> Times.nanos(task.getResponseBound()) / 1_000_000)
                        .distinct())
                .containsExactly(30L, 45L);
        assertThat(driver.tasks().get(0).getConflictsCount()).isEqualTo(20);
    }

    @Test
    void aGraphTooLargeToSearchCountsAllItsTasks() {
        for (int i = 10; i < 18; i++) {
            admitted(driver, task("writer" + i, 1_000, 1, "k/" + i));
        }
        for (int i = 10; i < 21; i++) {
            admitted(driver, task("reader" + i, 1_000, 1).addReads("k/"));
        }

        assertThat(admitted(driver, task("last", 1_000, 1).addReads("k/"))).isEqualTo(20 * 11);
    }

    @Test
    void theLeaderTakesAThousandReleasesASecond() {
        for (int i = 0; i < 19; i++) {
            admitted(driver, task("t" + i, 20, 1));
        }

        assertThat(driver.admit(task("more", 15, 1)).failure().getMessage()).contains("a period of 20 ms or more");
        admitted(driver, task("more", 20, 1));
    }

    @Test
    void tasksOutliveTheLeaderAndThePurgeOfTheLog() {
        admitted(driver, task("kept", 100, 20, "a"));
        admitted(driver, task("removed", 100, 20, "a"));
        driver.remove("removed").reply();
        long position = driver.status().getPosition();
        driver.pass(Duration.ofSeconds(5));
        assertThat(driver.status().getPurgedPosition()).isGreaterThan(position);

        driver.cluster.nodes().forEach(SimulatedNode::crash);
        driver.cluster.start();
        driver.settle();

        assertThat(driver.tasks()).extracting(task -> task.getTask().getName()).containsExactly("kept");
        driver.run(as("kept", put("a", 1))).committed();
        assertThat(driver.run(as("removed", put("a", 2))).reason()).isEqualTo(Reason.REASON_TASK_UNKNOWN);
    }

    @Test
    void removingATaskAbortsItsRunAndMakesRoom() {
        admitted(driver, task("old", 1_000, 900, "a"));
        ClusterDriver.OpenTxn run = driver.begin(as("old", put("a", 1)));
        assertThat(driver.admit(task("new", 50, 20, "a")).reason()).isEqualTo(Reason.REASON_TASK_DOES_NOT_FIT);

        driver.remove("old").reply();

        assertThat(run.commit().reason()).isEqualTo(Reason.REASON_TASK_UNKNOWN);
        admitted(driver, task("new", 50, 20, "a"));
        assertThat(driver.remove("old").reason()).isEqualTo(Reason.REASON_TASK_UNKNOWN);
    }

    @Test
    void admittingTheSameTaskAgainChangesNothingButAnotherOfItsNameIsRefused() {
        admitted(driver, task("t", 50, 40, "a"));

        assertThat(admitted(driver, task("t", 50, 40, "a"))).isEqualTo(50);
        assertThat(driver.admit(task("t", 50, 30, "a")).reason()).isEqualTo(Reason.REASON_TASK_EXISTS);
    }

    @Test
    void badDeclarationsNameTheirFault() {
        assertThat(driver.admit(task("t", 0, 1)).failure().getMessage()).contains("period");
        assertThat(driver.admit(task("t", 50, 0)).failure().getMessage()).contains("budget");
        assertThat(driver.admit(task("t", 50, 1).setDeadline(timeout(Duration.ofMillis(51))))
                        .failure()
                        .getMessage())
                .contains("at most the period");
        assertThat(driver.admit(task("no spaces", 50, 1)).failure().getMessage())
                .contains("task name");
        assertThat(driver.admit(task("t", 50, 1).setSpace("default")).failure().getMessage())
                .contains("is soft");
        assertThat(driver.admit(task("t", 50, 1).setSpace("plnat")).reason()).isEqualTo(Reason.REASON_SPACE_UNKNOWN);
        assertThat(driver.create(plant().setName("other").addReads("plant")).reason())
                .isEqualTo(Reason.REASON_ILLEGAL_READS);
        assertThat(driver.tasks()).isEmpty();
    }
}
