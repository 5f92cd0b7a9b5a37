package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.at;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.history;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.retaining;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.stale;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Timestamp;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.History;
import dev.tactus.v1.HistoryResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.Retention;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import dev.tactus.v1.ScanResult;
import dev.tactus.v1.Step;
import dev.tactus.v1.UpdateSpaceRequest;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Random;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** How long versions are kept (real-time paper, 11.1). */
class RetentionTest {
    @Test
    void aReadThatOutlivesItsTransactionAndMeetsATrimmedVersionDoesNotStopTheNode() {
        ClusterDriver slow = new ClusterDriver(new Shape(1, false, 1, 1 << 20, 0));
        slow.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setRetention(retaining(Duration.ofMinutes(1)).setVersions(1)));
        slow.run(put("k", 1)).committed();
        ClusterDriver.OpenTxn reader =
                slow.begin(Steps.steps(get("other")).setTimeout(Steps.timeout(Duration.ofSeconds(6))));
        slow.run(put("k", 2)).committed();
        slow.pass(Duration.ofMillis(5_700));
        slow.cluster.node("n2").machine().stallDisk();
        ClusterDriver.PendingCall late = reader.send(get("k"));
        slow.pass(Duration.ofSeconds(1));

        slow.cluster.node("n2").machine().resumeDisk();

        assertThat(late.reason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(slow.read("k")).isEqualTo(2);
    }

    private static final Duration CLEAN_UP = Duration.ofSeconds(8);

    private final ClusterDriver driver = new ClusterDriver(Shape.of(3));

    private void use(Retention.Builder retention) {
        driver.use(CreateSpaceRequest.newBuilder().setName("space").setRetention(retention));
    }

    static Stream<Retention.Builder> brief() {
        return Stream.of(
                retaining(Duration.ofSeconds(1)), Retention.newBuilder().setVersions(1));
    }

    @ParameterizedTest
    @MethodSource("brief")
    void aVersionThatIsGoneIsAnErrorAndNeverAnotherValue(Retention.Builder retention) {
        use(retention);
        driver.run(put("x", 1)).committed();
        Timestamp second = driver.run(put("x", 2)).committed().getCommitTime();
        driver.run(add("x", 1)).committed();
        assertThat(ClusterDriver.number(
                        driver.run(at(second, get("x"))).committed().getResults(0)))
                .isEqualTo(2);

        driver.pass(CLEAN_UP);

        assertThat(driver.run(at(second, get("x"))).reason()).isEqualTo(Reason.REASON_NOT_RETAINED);
        assertThat(driver.run(at(second, scan(""))).failure().getCode()).isEqualTo(11);
        HistoryResult left = driver.run(
                        stale(Duration.ZERO, history(History.newBuilder().setKey("x"))))
                .committed()
                .getResults(0)
                .getHistory();
        assertThat(left.getVersionsList())
                .map(version -> version.getValue().getNumber())
                .containsExactly(3L);
        assertThat(left.getTruncated()).isTrue();
    }

    @Test
    void aLimitOnVersionsSparesKeysThatHaveFewerAndCanBeSetLater() {
        use(Retention.newBuilder());
        Timestamp first =
                driver.run(put("quiet", 1), put("busy", 0)).committed().getCommitTime();
        List<Timestamp> times = IntStream.range(1, 6)
                .mapToObj(value -> driver.run(put("busy", value)).committed().getCommitTime())
                .toList();
        driver.run(put("quiet", 2)).committed();

        driver.update(UpdateSpaceRequest.newBuilder()
                        .setName("space")
                        .setRetention(Retention.newBuilder().setVersions(3)))
                .reply();
        driver.pass(CLEAN_UP);

        assertThat(ClusterDriver.number(
                        driver.run(at(first, get("quiet"))).committed().getResults(0)))
                .isEqualTo(1);
        assertThat(times)
                .map(time -> driver.run(at(time, get("busy"))).reply().hasFailure())
                .containsExactly(true, true, false, false, false);
    }

    /** The ninth of the scenarios from other systems, with a change of leader in the middle. */
    @ParameterizedTest
    @MethodSource("brief")
    void aScanOfMinutesFinishesWithItsTotalDuringTransfersAndCleanUp(Retention.Builder retention) {
        use(retention);
        driver.run(IntStream.range(0, 60).mapToObj(i -> put("account" + i, 100)).toArray(Step[]::new))
                .committed();
        String handle = driver.run(stale(Duration.ZERO).setKeepOpen(true).setTimeout(timeout(Duration.ofMinutes(10))))
                .response()
                .getTransaction();
        Random random = new Random(1);
        List<Long> balances = new ArrayList<>();

        for (String after = "a"; !after.isEmpty(); ) {
            if (balances.size() == 30) {
                SimulatedNode leader = driver.leader();
                leader.crash();
                driver.leader();
                leader.start();
            }
            RunRequest.Builder page = steps(
                            scan(Scan.newBuilder().setAfter(after).setLimit(1)))
                    .setTransaction(handle)
                    .setKeepOpen(true);
            ScanResult result = driver.run(page).response().getResults(0).getScan();
            balances.add(result.getEntries(0).getValue().getNumber());
            after = result.getResumeAfter();
            driver.run(add("account" + random.nextInt(60), -5), add("account" + random.nextInt(60), 5))
                    .committed();
            driver.pass(Duration.ofSeconds(3));
        }

        assertThat(balances).hasSize(60).containsOnly(100L);
        Timestamp time = driver.run(steps().setTransaction(handle)).committed().getCommitTime();
        driver.pass(CLEAN_UP);
        assertThat(driver.run(at(time, scan(""))).reason()).isEqualTo(Reason.REASON_NOT_RETAINED);
    }

    @Test
    void aSnapshotStillHoldsCleanUpBackAfterARequestWhoseResultsWereTooLarge() {
        use(retaining(Duration.ofSeconds(1)));
        driver.run(put("large", Steps.text("x".repeat(1 << 20)))).committed();
        String snapshot = driver.run(stale(Duration.ZERO)
                        .setKeepOpen(true)
                        .setTimeout(timeout(Duration.ofMinutes(1)))
                        .setLease(timeout(Duration.ofMinutes(1))))
                .response()
                .getTransaction();
        RunRequest.Builder next = steps().setTransaction(snapshot).setKeepOpen(true);

        assertThat(driver.run(next.clone().addAllSteps(Collections.nCopies(9, get("large"))))
                        .reason())
                .isEqualTo(Reason.REASON_LIMIT_EXCEEDED);
        driver.pass(CLEAN_UP);

        assertThat(driver.run(next.addSteps(get("large")))
                        .response()
                        .getResults(0)
                        .getGet()
                        .hasValue())
                .isTrue();
    }

    @Test
    void aSnapshotHoldsCleanUpBackOnlyWhileItIsRenewedAndWithinItsTimeout() {
        use(retaining(Duration.ofSeconds(1)));
        RunResponse begun = driver.run(
                        stale(Duration.ZERO).setKeepOpen(true).setTimeout(timeout(Duration.ofSeconds(20))))
                .response();
        RunRequest.Builder look = at(begun.getSnapshotTime(), get("x"));
        for (int second = 1; second <= 26; second++) {
            driver.pass(Duration.ofSeconds(1));
            driver.renew(RenewRequest.newBuilder().addTransactions(begun.getTransaction()));
            if (second == 18) {
                driver.run(look).committed();
            }
        }
        assertThat(driver.run(look).reason()).isEqualTo(Reason.REASON_NOT_RETAINED);
        assertThat(driver.run(steps().setTransaction(begun.getTransaction())).reason())
                .isEqualTo(Reason.REASON_DEADLINE_PASSED);

        String silent = driver.run(stale(Duration.ZERO).setKeepOpen(true).setTimeout(timeout(Duration.ofMinutes(1))))
                .response()
                .getTransaction();
        driver.pass(CLEAN_UP);
        assertThat(driver.run(steps(get("x")).setTransaction(silent)).reason()).isEqualTo(Reason.REASON_NOT_RETAINED);
    }

    @ParameterizedTest
    @MethodSource("brief")
    void theRowsLevelOffUnderOverwrites(Retention.Builder retention) {
        use(retention);
        for (int write = 0; write < 3_000; write++) {
            driver.run(put("k" + write % 10, write), add("n", 1));
            driver.pass(Duration.ofMillis(20));
        }

        assertThat(driver.read("n")).isEqualTo(3_000);
        assertThat(driver.cluster.nodes()).allMatch(node -> node.rows().size() < 600);
    }
}
