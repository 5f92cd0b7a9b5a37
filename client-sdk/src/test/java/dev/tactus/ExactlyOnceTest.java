package dev.tactus;

import static dev.tactus.Options.within;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofMinutes;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIllegalArgumentException;

import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

class ExactlyOnceTest extends SimulatedTest {
    @Test
    void aCommitWhoseReplyDiesWithTheLeaderTakesEffectOnce() {
        simulation.script.addAll(List.of(serve(), serveButLoseTheReply(simulation.a::kill)));

        assertThat(simulation.await(space.runAsync(this::increment))).isEqualTo(1);

        assertThat(runs).hasValue(1);
        assertThat(cluster.number("counter")).isEqualTo(1);
        assertThat(cluster.requests.get(2)).isEqualTo(cluster.requests.get(1));
    }

    @ParameterizedTest
    @EnumSource(names = {"REASON_OUTCOME_UNKNOWN", "REASON_NO_LEADER", "REASON_OVERLOADED", "REASON_STORAGE_FULL"})
    void aRequestIsRepeatedUnderItsIdWithTheTimeThatRemains(Reason reason) {
        simulation.script.add(failWith(reason));

        simulation.await(space.runAsync(this::blindWrite));

        RunRequest first = simulation.a.requests().get(0);
        RunRequest second = cluster.requests.get(0);
        assertThat(runs).hasValue(1);
        assertThat(second.getClientRequest()).isEqualTo(first.getClientRequest());
        assertThat(ModelCluster.timeout(second)).isLessThan(ModelCluster.timeout(first));
    }

    @ParameterizedTest
    @EnumSource(names = {"REASON_CONFLICT", "REASON_FAILOVER", "REASON_TRANSACTION_UNKNOWN"})
    void aCommitThatHadNoEffectRunsTheFunctionAgain(Reason reason) {
        simulation.script.addAll(List.of(serve(), failWith(reason)));

        assertThat(simulation.await(space.runAsync(this::increment))).isEqualTo(1);

        assertThat(runs).hasValue(2);
    }

    @ParameterizedTest
    @EnumSource(names = {"REASON_TOKEN_INVALID", "REASON_RIGHT_MISSING"})
    void aDeniedRepeatLeavesTheFirstCopyInDoubt(Reason reason) {
        simulation.script.addAll(List.of(serveButLoseTheReply(simulation.a::kill), failWith(reason)));

        assertThat(simulation.failureOf(space.runAsync(this::blindWrite))).isInstanceOf(OutcomeUnknownException.class);
        assertThat(cluster.number("blind")).isEqualTo(1);
    }

    @Test
    void aCommitInDoubtIsResolvedLongAfterItsDeadline() {
        simulation.script.add(serveButLoseTheReply(this::killAll));
        var result = space.runAsync(within(ofMillis(50)), this::blindWrite);

        simulation.advance(ofMinutes(1));
        assertThat(result).isNotDone();
        simulation.script.addAll(List.of(failWith(Reason.REASON_NO_LEADER), failWith(Reason.REASON_OVERLOADED)));
        reviveAll();

        assertThat(simulation.await(result)).isEqualTo("written");
        assertThat(ModelCluster.timeout(cluster.requests.get(1))).hasNanos(1);
    }

    @Test
    void aCommitInDoubtThatNeverArrivedMissesItsDeadline() {
        simulation.script.add(request -> {
            killAll();
            return Optional.empty();
        });
        var result = space.runAsync(within(ofMillis(50)), this::blindWrite);
        simulation.advance(ofSeconds(1));
        reviveAll();

        assertThat(simulation.failureOf(result)).isInstanceOf(DeadlineException.class);
        assertThat(cluster.data).isEmpty();
    }

    @Test
    void aSlowAnswerToACommitIsAwaitedPastTheDeadline() {
        simulation.script.add(serveButLoseTheReply(() -> {}));
        var result = space.runAsync(within(ofMillis(50)), this::blindWrite);

        simulation.advance(ofSeconds(5));
        assertThat(result).isNotDone();
        simulation.a.dropStreams();

        assertThat(simulation.await(result)).isEqualTo("written");
    }

    @Test
    void anAbortOfOneCopyDoesNotRerunWhileAnEarlierCopyCouldStillCommit() {
        simulation.script.addAll(List.of(failWith(Reason.REASON_OUTCOME_UNKNOWN), failWith(Reason.REASON_FAILOVER)));

        simulation.await(space.runAsync(this::blindWrite));

        assertThat(runs).hasValue(1);
        assertThat(cluster.requests.get(0).getClientRequest().getSequence()).isEqualTo(1);
    }

    @Test
    void aCommitThatWasOnlyEverRefusedFailsAtItsDeadlineWithTheCause() {
        simulation.usually = failWith(Reason.REASON_STORAGE_FULL);

        Throwable failure = simulation.failureOf(space.runAsync(within(ofSeconds(2)), this::blindWrite));

        assertThat(failure).isInstanceOf(UnavailableException.class).hasMessageContaining("STORAGE_FULL");
        assertThat(((TactusException) failure).reason()).isEqualTo(Reason.REASON_STORAGE_FULL);
        assertThat(simulation.elapsed()).isBetween(ofSeconds(2), ofMillis(2_001));
        assertThat(simulation.a.requests()).hasSizeBetween(5, 25);
    }

    @Test
    void theFloorWaitsForTheOldestUnresolvedCommit() {
        simulation.script.add(serveButLoseTheReply(() -> {}));
        var slow = space.runAsync(this::blindWrite);
        simulation.await(space.runAsync(this::increment));
        simulation.a.dropStreams();
        simulation.await(slow);
        simulation.await(space.runAsync(this::blindWrite));

        assertThat(cluster.requests)
                .extracting(RunRequest::getClientRequest)
                .extracting(id -> id.getSequence() + " above " + id.getFloor())
                .containsExactly("1 above 1", "2 above 1", "3 above 1", "1 above 1", "4 above 4");
    }

    @Test
    void anUnresolvedCommitLeavesATokenThatLaterCommitsDoNotErase() {
        simulation.script.add(serveButLoseTheReply(this::killAll));

        var unknown = (OutcomeUnknownException) simulation.failureOf(space.runAsync(this::blindWrite));
        assertThat(simulation.elapsed()).isEqualTo(ofMinutes(5).plusSeconds(10));
        assertThat(unknown).hasMessageContainingAll("cannot reach a (connection refused)", unknown.token());
        reviveAll();
        simulation.await(space.runAsync(this::increment));

        assertThat(simulation.await(tactus.resolveAsync(unknown.token()))).isEqualTo(Outcome.COMMITTED);
        assertThat(cluster.requests.stream()
                        .map(RunRequest::getClientRequest)
                        .map(ClientRequest::getClient)
                        .distinct())
                .hasSize(2);
    }

    @Test
    void aTokenOfACommitThatNeverArrivedResolvesAsAborted() {
        Tactus impatient = simulation.builder().resolutionTimeout(ofSeconds(1)).connect();
        simulation.script.add(request -> Optional.empty());

        var unknown = (OutcomeUnknownException)
                simulation.failureOf(impatient.space("default").runAsync(this::blindWrite));

        assertThat(simulation.elapsed()).isEqualTo(ofSeconds(11));
        assertThat(simulation.await(tactus.resolveAsync(unknown.token()))).isEqualTo(Outcome.ABORTED);
    }

    @Test
    void aForgottenAnswerToACommitInDoubtIsNotReportedAsNoEffect() {
        simulation.script.addAll(
                List.of(failWith(Reason.REASON_OUTCOME_UNKNOWN), failWith(Reason.REASON_REQUEST_ID_REUSED)));

        assertThat(simulation.failureOf(space.runAsync(this::blindWrite))).isInstanceOf(OutcomeUnknownException.class);
    }

    @Test
    void aDamagedTokenIsRefused() {
        assertThatIllegalArgumentException()
                .isThrownBy(() -> tactus.resolve("v1-zz-1"))
                .withMessageContaining("not the token");
    }

    @Test
    void closingLetsACommitUnderWayFinish() {
        simulation.script.add(serveButLoseTheReply(simulation.a::dropStreams));
        var result = space.runAsync(this::blindWrite);
        simulation.advance(ofMillis(1));
        assertThat(result).isNotDone();

        simulation.await(tactus.closeAsync());

        assertThat(result).isCompletedWithValue("written");
    }

    @Test
    void closingTellsEveryCallerWhatBecameOfItsTransaction() {
        simulation.usually = request -> Optional.empty();
        var committing = space.runAsync(this::blindWrite);
        var reading = space.runAsync(this::increment);
        simulation.advance(ofMillis(1));

        simulation.await(tactus.closeAsync());

        assertThat(simulation.failureOf(committing)).isInstanceOf(OutcomeUnknownException.class);
        assertThat(simulation.failureOf(reading)).hasMessage("the client is closed");
        assertThat(simulation.failureOf(space.runAsync(this::blindWrite))).hasMessage("the client is closed");
        assertThat(simulation.failureOf(tactus.statusAsync())).hasMessage("the client is closed");
        assertThat(simulation.closed).isTrue();
        assertThat(simulation.nodes).allMatch(node -> node.streams.isEmpty());
    }
}
