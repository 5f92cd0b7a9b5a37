package dev.tactus.simulator;

import static dev.tactus.simulator.HardTasks.PLANT;
import static dev.tactus.simulator.HardTasks.as;
import static dev.tactus.simulator.HardTasks.plant;
import static dev.tactus.simulator.HardTasks.task;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Retention;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.UpdateSpaceRequest;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Reads across the timing classes (real-time paper, 7). The soft space is named "space". */
class TransferReadTest {
    private static final Duration SETTLING = Duration.ofMillis(500);

    private static ClusterDriver linked(Algorithm algorithm) {
        ClusterDriver driver = ClusterDriver.of(algorithm);
        driver.create(plant().addReads("space")).reply();
        Retention brief =
                Retention.newBuilder().setAge(timeout(Duration.ofSeconds(1))).build();
        driver.update(UpdateSpaceRequest.newBuilder()
                        .setName("space")
                        .addReads(PLANT)
                        .setRetention(brief))
                .reply();
        driver.update(UpdateSpaceRequest.newBuilder().setName(PLANT).setRetention(brief))
                .reply();
        driver.settle();
        HardTasks.admitted(driver, task("quick", 30, 15, "k"));
        HardTasks.admitted(driver, task("long", 10_000, 9_000));
        driver.run(put("x", 1), put("y", 1)).committed();
        driver.pass(SETTLING);
        return driver;
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aReaderOfTheHardSpaceThatIsNoRunSeesASnapshotOfTheSoftOneToo(Algorithm algorithm) {
        ClusterDriver driver = linked(algorithm);
        ClusterDriver.OpenTxn writer = driver.begin(get("x"), put("x", 2));
        driver.pass(SETTLING);
        ClusterDriver.OpenTxn reader =
                driver.begin(steps(get("space", "x")).setSpace(PLANT).setReadOnly(ReadOnly.getDefaultInstance()));
        assertThat(ClusterDriver.number(reader.last.getResults(0))).isEqualTo(1);

        writer.commit(put("y", 2)).committed();

        assertThat(ClusterDriver.number(reader.then(get("space", "y")).get(0))).isEqualTo(1);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aRunSeesNoLessThanAnEarlierReaderOfItsSpaceThatIsNoRun(Algorithm algorithm) {
        ClusterDriver driver = linked(algorithm);
        for (long value = 2; value < 100; value++) {
            driver.run(put("x", value)).committed();
            RunResponse reader = driver.run(
                            steps(get("space", "x")).setSpace(PLANT).setReadOnly(ReadOnly.getDefaultInstance()))
                    .committed();

            RunResponse run = driver.run(as("quick", get("space", "x"))).committed();

            assertThat(ClusterDriver.number(run.getResults(0)))
                    .isGreaterThanOrEqualTo(ClusterDriver.number(reader.getResults(0)));
            driver.pass(Duration.ofMillis(30));
        }
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aRunReadsPastAnOpenSoftWriterAndDoesNotHarmIt(Algorithm algorithm) {
        ClusterDriver driver = linked(algorithm);
        ClusterDriver.OpenTxn writer = driver.begin(getForUpdate("x"), put("x", 2));
        driver.pass(SETTLING);

        RunResponse run = driver.run(as(
                        "quick",
                        get("space", "x"),
                        get("space", "y"),
                        scan(Scan.newBuilder().setSpace("space")),
                        put("k", 1)))
                .committed();

        assertThat(ClusterDriver.number(run.getResults(0))).isEqualTo(1);
        assertThat(ClusterDriver.keys(run.getResults(2))).containsExactly("x", "y");
        writer.commit(put("y", 2)).committed();
        driver.pass(SETTLING);
        assertThat(ClusterDriver.number(
                        driver.run(as("quick", get("space", "y"))).committed().getResults(0)))
                .isEqualTo(2);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aRunKeepsOneSnapshotPastTheRetention(Algorithm algorithm) {
        ClusterDriver driver = linked(algorithm);
        ClusterDriver.OpenTxn run = driver.begin(as("long", get("space", "x")));

        driver.run(put("x", 2), put("y", 2)).committed();
        driver.pass(Duration.ofSeconds(5));

        assertThat(ClusterDriver.number(run.then(get("space", "y")).get(0))).isEqualTo(1);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aSoftTransactionKeepsOneSnapshotAndNeitherSideAborts(Algorithm algorithm) {
        ClusterDriver driver = linked(algorithm);
        driver.run(as("quick", put("k1", 1), put("k2", 1))).committed();
        ClusterDriver.OpenTxn analysis = driver.begin(put("k2", 99), get(PLANT, "k1"));

        driver.run(as("quick", put("k1", 2), put("k2", 2), put("k3", 2))).committed();
        driver.pass(Duration.ofSeconds(5));

        List<StepResult> seen = analysis.then(
                get(PLANT, "k2"), get("k2"), scan(Scan.newBuilder().setSpace(PLANT)));
        assertThat(seen.subList(0, 2)).map(ClusterDriver::number).containsExactly(1L, 99L);
        assertThat(ClusterDriver.keys(seen.get(2))).containsExactly("k1", "k2");
        analysis.commit().committed();
    }

    @Test
    void aRunNeverSeesATimestampCommitBeforeAnEarlierOneThatIsStillOpen() {
        ClusterDriver driver = linked(Algorithm.ALGORITHM_TIMESTAMP);
        ClusterDriver.OpenTxn earlier = driver.begin(get("y"), put("x", 2));
        driver.run(put("y", 2)).committed();
        driver.pass(SETTLING);

        RunResponse run =
                driver.run(as("quick", get("space", "x"), get("space", "y"))).committed();

        assertThat(run.getResultsList()).map(ClusterDriver::number).containsExactly(1L, 1L);
        earlier.commit().committed();
    }

    @Test
    void onlyListedSpacesCanBeReadAndNoneForUpdate() {
        ClusterDriver driver = linked(Algorithm.ALGORITHM_OPTIMISTIC);
        Step forUpdate = Step.newBuilder()
                .setGet(get(PLANT, "k").getGet().toBuilder().setForUpdate(true))
                .build();

        assertThat(driver.run(as("quick", get("default", "x"))).failure().getMessage())
                .contains("does not read \"default\"");
        assertThat(driver.run(get("plnat", "x")).reason()).isEqualTo(Reason.REASON_SPACE_UNKNOWN);
        assertThat(driver.run(forUpdate).reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        driver.update(UpdateSpaceRequest.newBuilder().setName("space").setClearReads(true))
                .reply();
        assertThat(driver.run(steps(get(PLANT, "k"))).reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
    }
}
