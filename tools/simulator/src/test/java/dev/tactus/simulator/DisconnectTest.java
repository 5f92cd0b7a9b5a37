package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.State;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A request holds its transaction's lease only while a caller waits for it. Each takes an item, and then waits for another. */
@ParameterizedClass
@MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
class DisconnectTest {
    private static final Duration LEASE = Duration.ofSeconds(1);

    enum Form {
        BEGINS,
        CONTINUES,
        COMMITS,
        WHOLE,
        CHILD,
        WHOLE_CHILD,
        COMMITS_FOR_A_RENEWING_CLIENT
    }

    private final ClusterDriver driver;
    private final ClusterDriver.OpenTxn blocker;

    DisconnectTest(Algorithm algorithm) {
        driver = ClusterDriver.of(algorithm);
        driver.run(enqueue("held", 1), enqueue("awaited", 2)).committed();
        blocker = driver.begin(steps(dequeue("awaited")).setTimeout(timeout(Duration.ofMinutes(1))));
    }

    private RunRequest.Builder request(Form form) {
        RunRequest.Builder begin = steps().setTimeout(timeout(Duration.ofSeconds(30)));
        RunRequest.Builder request = begin.clone()
                .addSteps(dequeue("held"))
                .addSteps(dequeue("awaited"))
                .setLease(timeout(LEASE));
        return switch (form) {
            case BEGINS -> request.setKeepOpen(true);
            case CONTINUES -> request.setTransaction(driver.begin(begin).handle).setKeepOpen(true);
            case COMMITS -> request.clearLease().setTransaction(driver.begin(begin.setLease(timeout(LEASE))).handle);
            case WHOLE -> request;
            case CHILD -> request.setParent(driver.begin(begin).handle).setKeepOpen(true);
            case WHOLE_CHILD -> request.setParent(driver.begin(begin).handle);
            case COMMITS_FOR_A_RENEWING_CLIENT ->
                request.setTransaction(driver.begin(begin.setClientRequest(ClientRequest.newBuilder()
                                .setClient(ByteString.copyFromUtf8("client"))
                                .setSequence(1)))
                        .handle);
        };
    }

    private void assertFreedWithin(Duration most) {
        ClusterDriver.PendingCall next = driver.run(dequeue("held"));
        driver.pass(most);
        assertThat(next.done()).isTrue();
        assertThat(ClusterDriver.number(next.committed().getResults(0))).isEqualTo(1);
    }

    @ParameterizedTest
    @EnumSource
    void whatACallerHeldGoesWithinItsLeaseOnceItDisconnects(Form form) {
        ClusterDriver.PendingCall call = driver.run(driver.follower(), request(form));
        driver.pass(LEASE.multipliedBy(3));
        assertThat(call.done()).isFalse();
        call.cancel();

        assertFreedWithin(LEASE.plusMillis(120));
    }

    @ParameterizedTest
    @EnumSource
    void aLiveCallerMayWaitForLongerThanItsLease(Form form) {
        ClusterDriver.PendingCall call = driver.run(driver.follower(), request(form));
        driver.pass(LEASE.multipliedBy(3));
        blocker.commit(abort()).response();

        assertThat(call.response().getResultsList()).map(ClusterDriver::number).containsExactly(1L, 2L);
    }

    @Test
    void whatACallerHeldGoesOnceTheLeaderNoticesThatItsGatewayHasDied() {
        driver.cluster.join();
        driver.pass(Duration.ofSeconds(5));
        SimulatedNode gateway = driver.cluster.nodes().stream()
                .filter(node -> node.member().getParticipant()
                        && driver.status().getSegmentsList().stream()
                                .noneMatch(segment -> segment.getSpace().equals("space")
                                        && segment.getOwner().equals(node.id())))
                .findFirst()
                .orElseThrow();
        assertThat(driver.run(gateway, request(Form.BEGINS)).waits()).isTrue();
        gateway.crash();

        assertFreedWithin(Duration.ofSeconds(2));
    }

    @ParameterizedTest
    @EnumSource(names = {"BEGINS", "COMMITS", "WHOLE", "CHILD"})
    void aCopyOfTheRequestHoldsTheLeaseInItsPlace(Form form) {
        RunRequest.Builder request = request(form).setRequestId("id");
        ClusterDriver.PendingCall first = driver.run(request);
        assertThat(first.waits()).isTrue();
        first.cancel();
        driver.pass(LEASE.dividedBy(2));
        ClusterDriver.PendingCall copy = driver.run(driver.follower(), request);
        driver.pass(LEASE.multipliedBy(3));
        blocker.commit(abort()).response();

        assertThat(copy.response().getResultsList()).map(ClusterDriver::number).containsExactly(1L, 2L);
    }

    @Test
    void soDoesAQuestionAboutItsOutcome() {
        ClusterDriver.PendingCall first = driver.run(request(Form.WHOLE).setRequestId("id"));
        assertThat(first.waits()).isTrue();
        first.cancel();
        ClusterDriver.PendingCall question = driver.outcome("id");
        driver.pass(LEASE.multipliedBy(3));
        blocker.commit(abort()).response();

        assertThat(question.reply().getGetOutcome().getState()).isEqualTo(State.STATE_COMMITTED);
    }

    @Test
    void anAnswerThatNobodyTakesRenewsNothing() {
        ClusterDriver.PendingCall call = driver.run(request(Form.BEGINS));
        assertThat(call.waits()).isTrue();
        call.cancel();
        driver.pass(LEASE.minusMillis(100));
        blocker.commit(abort()).response();

        assertFreedWithin(Duration.ofMillis(220));
    }
}
