package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static dev.tactus.simulator.Tasks.PLANT;
import static dev.tactus.simulator.Tasks.as;
import static dev.tactus.simulator.Tasks.plant;
import static dev.tactus.simulator.Tasks.task;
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

    private static Rig linked(Algorithm algorithm) {
        Rig rig = Rig.of(algorithm);
        rig.create(plant().addReads("space")).reply();
        Retention brief =
                Retention.newBuilder().setAge(timeout(Duration.ofSeconds(1))).build();
        rig.update(UpdateSpaceRequest.newBuilder()
                        .setName("space")
                        .addReads(PLANT)
                        .setRetention(brief))
                .reply();
        rig.update(UpdateSpaceRequest.newBuilder().setName(PLANT).setRetention(brief))
                .reply();
        rig.settle();
        Tasks.admitted(rig, task("quick", 30, 15, "k"));
        Tasks.admitted(rig, task("long", 10_000, 9_000));
        rig.run(put("x", 1), put("y", 1)).committed();
        rig.pass(SETTLING);
        return rig;
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void aReaderOfTheHardSpaceThatIsNoRunSeesASnapshotOfTheSoftOneToo(Algorithm algorithm) {
        Rig rig = linked(algorithm);
        Rig.Open writer = rig.begin(get("x"), put("x", 2));
        rig.pass(SETTLING);
        Rig.Open reader =
                rig.begin(steps(get("space", "x")).setSpace(PLANT).setReadOnly(ReadOnly.getDefaultInstance()));
        assertThat(Rig.number(reader.last.getResults(0))).isEqualTo(1);

        writer.commit(put("y", 2)).committed();

        assertThat(Rig.number(reader.then(get("space", "y")).get(0))).isEqualTo(1);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void aRunSeesNoLessThanAnEarlierReaderOfItsSpaceThatIsNoRun(Algorithm algorithm) {
        Rig rig = linked(algorithm);
        for (long value = 2; value < 100; value++) {
            rig.run(put("x", value)).committed();
            RunResponse reader = rig.run(
                            steps(get("space", "x")).setSpace(PLANT).setReadOnly(ReadOnly.getDefaultInstance()))
                    .committed();

            RunResponse run = rig.run(as("quick", get("space", "x"))).committed();

            assertThat(Rig.number(run.getResults(0))).isGreaterThanOrEqualTo(Rig.number(reader.getResults(0)));
            rig.pass(Duration.ofMillis(30));
        }
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void aRunReadsPastAnOpenSoftWriterAndDoesNotHarmIt(Algorithm algorithm) {
        Rig rig = linked(algorithm);
        Rig.Open writer = rig.begin(getForUpdate("x"), put("x", 2));
        rig.pass(SETTLING);

        RunResponse run = rig.run(as(
                        "quick",
                        get("space", "x"),
                        get("space", "y"),
                        scan(Scan.newBuilder().setSpace("space")),
                        put("k", 1)))
                .committed();

        assertThat(Rig.number(run.getResults(0))).isEqualTo(1);
        assertThat(Rig.keys(run.getResults(2))).containsExactly("x", "y");
        writer.commit(put("y", 2)).committed();
        rig.pass(SETTLING);
        assertThat(Rig.number(
                        rig.run(as("quick", get("space", "y"))).committed().getResults(0)))
                .isEqualTo(2);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void aRunKeepsOneSnapshotPastTheRetention(Algorithm algorithm) {
        Rig rig = linked(algorithm);
        Rig.Open run = rig.begin(as("long", get("space", "x")));

        rig.run(put("x", 2), put("y", 2)).committed();
        rig.pass(Duration.ofSeconds(5));

        assertThat(Rig.number(run.then(get("space", "y")).get(0))).isEqualTo(1);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.Rig#algorithms")
    void aSoftTransactionKeepsOneSnapshotAndNeitherSideAborts(Algorithm algorithm) {
        Rig rig = linked(algorithm);
        rig.run(as("quick", put("k1", 1), put("k2", 1))).committed();
        Rig.Open analysis = rig.begin(put("k2", 99), get(PLANT, "k1"));

        rig.run(as("quick", put("k1", 2), put("k2", 2), put("k3", 2))).committed();
        rig.pass(Duration.ofSeconds(5));

        List<StepResult> seen = analysis.then(
                get(PLANT, "k2"), get("k2"), scan(Scan.newBuilder().setSpace(PLANT)));
        assertThat(seen.subList(0, 2)).map(Rig::number).containsExactly(1L, 99L);
        assertThat(Rig.keys(seen.get(2))).containsExactly("k1", "k2");
        analysis.commit().committed();
    }

    @Test
    void aRunNeverSeesATimestampCommitBeforeAnEarlierOneThatIsStillOpen() {
        Rig rig = linked(Algorithm.ALGORITHM_TIMESTAMP);
        Rig.Open earlier = rig.begin(get("y"), put("x", 2));
        rig.run(put("y", 2)).committed();
        rig.pass(SETTLING);

        RunResponse run =
                rig.run(as("quick", get("space", "x"), get("space", "y"))).committed();

        assertThat(run.getResultsList()).map(Rig::number).containsExactly(1L, 1L);
        earlier.commit().committed();
    }

    @Test
    void onlyListedSpacesCanBeReadAndNoneForUpdate() {
        Rig rig = linked(Algorithm.ALGORITHM_OPTIMISTIC);
        Step forUpdate = Step.newBuilder()
                .setGet(get(PLANT, "k").getGet().toBuilder().setForUpdate(true))
                .build();

        assertThat(rig.run(as("quick", get("default", "x"))).failure().getMessage())
                .contains("does not read \"default\"");
        assertThat(rig.run(get("plnat", "x")).reason()).isEqualTo(Reason.REASON_SPACE_UNKNOWN);
        assertThat(rig.run(forUpdate).reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        rig.update(UpdateSpaceRequest.newBuilder().setName("space").setClearReads(true))
                .reply();
        assertThat(rig.run(steps(get(PLANT, "k"))).reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
    }
}
