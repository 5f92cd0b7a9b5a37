package dev.tactus;

import static dev.tactus.Options.within;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Reason;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.function.Supplier;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class RoutingTest extends SimulatedTest {
    @Test
    void nothingIsOpenedBeforeTheFirstCall() {
        simulation.advance(ofSeconds(1));

        assertThat(simulation.nodes).allMatch(node -> node.connects == 0);
    }

    @Test
    void callsGoToTheNodeThatSaysItLeads() {
        simulation.a.leader = false;
        simulation.c.leader = true;
        simulation.await(space.runAsync(this::blindWrite));
        simulation.c.messages.clear();

        simulation.await(space.runAsync(this::increment));

        assertThat(simulation.c.requests()).hasSize(2);
    }

    @Test
    void aClientMadeWhileEveryNodeIsDownRecoversByItself() {
        killAll();
        var result = space.runAsync(this::increment);
        simulation.advance(ofSeconds(5));
        simulation.c.down = false;

        assertThat(simulation.await(result)).isEqualTo(1);
        assertThat(simulation.elapsed()).isLessThan(ofMillis(5_600));
        assertThat(simulation.a.connects).isBetween(10, 30);
    }

    @Test
    void aCommitIsNeverSentToANodeThatHasNotSpokenSoItsFateIsKnown() {
        simulation.a.frozen = true;
        simulation.b.kill();
        simulation.c.kill();

        Throwable failure = simulation.failureOf(space.runAsync(within(ofSeconds(3)), this::blindWrite));

        assertThat(failure)
                .isInstanceOf(UnavailableException.class)
                .hasMessage("cannot reach a (silent for 2 s), b (connection refused), c (connection refused)");
        assertThat(simulation.a.messages).isEmpty();
        assertThat(simulation.elapsed()).isEqualTo(ofSeconds(3));
    }

    @Test
    void aFrozenLeaderIsLeftAfterAboutTwoSeconds() {
        simulation.await(space.runAsync(this::increment));
        simulation.a.frozen = true;

        assertThat(simulation.await(space.runAsync(this::increment))).isEqualTo(2);

        assertThat(simulation.elapsed()).isBetween(ofSeconds(2), ofMillis(2_300));
    }

    @Test
    void anIdleStreamThatHearsHeartbeatsStaysOpen() {
        simulation.await(space.runAsync(this::increment));

        simulation.advance(ofSeconds(60));

        assertThat(simulation.a.connects).isEqualTo(1);
    }

    @Test
    void aCallGoesRoundNodesThatHaveNoLeaderEvenIfOneClaimsToLead() {
        simulation.script.addAll(List.of(failWith(Reason.REASON_NO_LEADER), failWith(Reason.REASON_NO_LEADER)));

        simulation.await(space.runAsync(this::blindWrite));

        assertThat(simulation.nodes).allMatch(node -> node.requests().size() == 1);
    }

    @Test
    void manyCallersShareOneMessage() {
        simulation.await(all(100, () -> space.runAsync(this::blindWrite)));

        assertThat(simulation.a.messages).hasSize(1);
        assertThat(simulation.a.requests()).hasSize(100);
    }

    @Test
    void largeRequestsAreSpreadOverMessagesWithinTheLimit() {
        Value large = Value.of(new byte[Limits.VALUE_BYTES]);

        simulation.await(all(
                20,
                () -> space.runAsync(tx -> {
                    tx.put("large", large);
                    return completedFuture(true);
                })));

        assertThat(simulation.a.messages).allMatch(message -> message.getSerializedSize() <= Limits.MESSAGE_BYTES);
    }

    @Test
    void flowControlHoldsCallsBackUntilThereIsRoom() {
        simulation.a.setWritable(false);
        var expiring = space.runAsync(within(ofMillis(100)), this::blindWrite);
        var patient = space.runAsync(this::blindWrite);
        simulation.advance(ofSeconds(1));
        assertThat(simulation.a.messages).isEmpty();

        simulation.a.setWritable(true);
        simulation.await(patient);

        assertThat(simulation.failureOf(expiring)).isInstanceOf(DeadlineException.class);
        assertThat(simulation.a.requests()).hasSize(1);
    }

    @Test
    void requestsPastThePendingLimitAreRefusedAtOnce() {
        Space narrow = simulation.builder().maxPendingRequests(2).connect().space("default");
        var admitted = all(2, () -> narrow.runAsync(this::blindWrite));

        assertThat(simulation.failureOf(narrow.runAsync(this::blindWrite)))
                .isInstanceOf(UnavailableException.class)
                .hasMessageContaining("maxPendingRequests");
        simulation.await(admitted);
        assertThat(simulation.await(narrow.runAsync(this::blindWrite))).isEqualTo("written");
    }

    private static CompletableFuture<Void> all(int count, Supplier<CompletableFuture<?>> start) {
        return CompletableFuture.allOf(Stream.generate(start).limit(count).toArray(CompletableFuture[]::new));
    }
}
