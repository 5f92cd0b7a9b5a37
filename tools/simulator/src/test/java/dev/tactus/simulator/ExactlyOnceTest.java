package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.check;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.GetOutcomeResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.time.Duration;
import org.junit.jupiter.api.Test;

class ExactlyOnceTest {
    private final ClusterDriver driver = new ClusterDriver(Shape.of(3).checkpointEvery(20_000));

    @Test
    void aRepeatGetsTheFirstOutcomeWithItsResultsAndHasNoEffect() {
        RunRequest.Builder request = steps(get("k"), put("k", 1)).setRequestId("r");
        ClusterDriver.PendingCall first = driver.run(request);
        ClusterDriver.PendingCall meanwhile = driver.run(driver.follower(), request);
        first.committed();
        driver.run(put("k", 2)).committed();

        assertThat(meanwhile.committed()).isEqualTo(first.committed());
        assertThat(driver.run(request).committed()).isEqualTo(first.committed());
        assertThat(driver.read("k")).isEqualTo(2);
    }

    @Test
    void anIdUsedForOtherStepsIsRefused() {
        driver.run(steps(put("k", 1)).setRequestId("r")).committed();

        assertThat(driver.run(steps(put("k", 2)).setRequestId("r")).failure().getReason())
                .isEqualTo(Reason.REASON_REQUEST_ID_REUSED);
        assertThat(driver.read("k")).isEqualTo(1);
    }

    @Test
    void aFinalFailureCannotBeOverturnedByALateCopy() {
        RunRequest.Builder request = steps(check("k", 1), put("done", 1)).setRequestId("r");
        Failure first = driver.run(request).failure();
        driver.leader().crash();
        driver.settle();
        driver.run(put("k", 1)).committed();

        assertThat(driver.run(request).failure()).isEqualTo(first);
        assertThat(driver.read("done")).isNull();
    }

    @Test
    void askingForAnUnseenOutcomeFencesTheId() {
        assertThat(driver.outcome("r").reply().getGetOutcome().getState()).isEqualTo(State.STATE_ABORTED);

        assertThat(driver.run(steps(put("k", 1)).setRequestId("r")).failure().getReason())
                .isEqualTo(Reason.REASON_REQUEST_FENCED);
        assertThat(driver.read("k")).isNull();
    }

    @Test
    void askingForAnOutcomeWaitsForTheRequestUnderWay() {
        ClusterDriver.PendingCall running = driver.run(steps(put("k", 1)).setRequestId("r"));

        GetOutcomeResponse outcome = driver.outcome("r").reply().getGetOutcome();

        assertThat(outcome.getState()).isEqualTo(State.STATE_COMMITTED);
        assertThat(outcome.getCommitTime()).isEqualTo(running.committed().getCommitTime());
    }

    @Test
    void aRepeatInsideAnOpenTransactionIsAppliedOnce() {
        RunRequest.Builder begin = steps(put("k", 1)).setRequestId("begin").setKeepOpen(true);
        ClusterDriver.OpenTxn open = driver.begin(begin);
        RunRequest.Builder second = steps(put("k", 2))
                .setTransaction(open.handle)
                .setRequestId("second")
                .setKeepOpen(true);
        driver.run(second).response();
        open.then(put("k", 3));

        assertThat(driver.run(begin).response().getTransaction()).isEqualTo(open.handle);
        driver.run(second).response();
        open.commit().committed();

        assertThat(driver.read("k")).isEqualTo(3);
        assertThat(driver.outcome("begin").reply().getGetOutcome().getState()).isEqualTo(State.STATE_COMMITTED);
        assertThat(driver.run(begin).response().getState()).isEqualTo(State.STATE_COMMITTED);
    }

    @Test
    void aConflictLeavesTheIdFreeForTheNextTry() {
        ClusterDriver.OpenTxn loser = driver.begin(get("k"));
        driver.run(put("k", 1)).committed();
        assertThat(driver.run(steps(put("k", 2)).setTransaction(loser.handle).setRequestId("r"))
                        .failure()
                        .getReason())
                .isEqualTo(Reason.REASON_CONFLICT);

        driver.run(steps(put("k", 2))
                        .setTransaction(driver.begin(get("k")).handle)
                        .setRequestId("r"))
                .committed();
        driver.run(steps(put("k", 3))
                        .setTransaction(driver.begin(get("k")).handle)
                        .setRequestId("r"))
                .committed();

        assertThat(driver.read("k")).isEqualTo(2);
    }

    @Test
    void aCopyBelowItsClientsFloorIsRefused() {
        RunRequest.Builder first = steps(put("k", 1)).setClientRequest(counted(1, 1));
        driver.run(first).committed();
        driver.run(steps(put("k", 2)).setClientRequest(counted(2, 2))).committed();
        restartFromASnapshot();

        assertThat(driver.run(first).failure().getReason()).isEqualTo(Reason.REASON_REQUEST_ID_REUSED);
        assertThat(driver.read("k")).isEqualTo(2);
    }

    @Test
    void anIdOutlivesPurgesRestartsAndClockJumpsForAnHourAndThenExpires() {
        RunRequest.Builder request = steps(put("k", 1)).setRequestId("r");
        RunResponse first = driver.run(request).committed();
        driver.cluster.nodes().forEach(node -> node.machine().jumpWallClock(Duration.ofDays(2)));
        restartFromASnapshot();
        driver.pass(Duration.ofMinutes(60));
        assertThat(driver.run(request).committed()).isEqualTo(first);

        driver.pass(Duration.ofMinutes(7));

        assertThat(driver.run(request).committed()).isNotEqualTo(first);
    }

    private void restartFromASnapshot() {
        long position = driver.status().getPosition();
        driver.pass(Duration.ofSeconds(30));
        assertThat(driver.status().getPurgedPosition()).isGreaterThan(position);
        driver.cluster.nodes().forEach(SimulatedNode::crash);
        driver.cluster.start();
        driver.settle();
    }

    private static ClientRequest.Builder counted(long sequence, long floor) {
        return ClientRequest.newBuilder()
                .setClient(ByteString.copyFromUtf8("c"))
                .setSequence(sequence)
                .setFloor(floor);
    }

    @Test
    void anExpiredLeaseLeavesTheIdFreeForTheNextTry() {
        ClusterDriver.OpenTxn silent = driver.begin(steps().setLease(timeout(Duration.ofMillis(100))));
        driver.pass(Duration.ofSeconds(1));
        RunRequest.Builder commit = steps(put("k", 1)).setRequestId("r");
        assertThat(driver.run(commit.setTransaction(silent.handle)).reason()).isEqualTo(Reason.REASON_LEASE_EXPIRED);

        driver.run(commit.setTransaction(driver.begin().handle)).committed();

        assertThat(driver.read("k")).isEqualTo(1);
    }
}
