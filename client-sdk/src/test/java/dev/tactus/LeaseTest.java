package dev.tactus;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.EndedTransaction;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewResponse;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class LeaseTest extends SimulatedTest {
    private final CompletableFuture<Boolean> gate = new CompletableFuture<>();

    private CompletableFuture<Boolean> readAndWait(AsyncTransaction tx) {
        return increment(tx).thenCompose(unused -> gate);
    }

    @Test
    void aShortTransactionIsNeverRenewed() {
        simulation.await(space.runAsync(this::increment));
        simulation.advance(ofSeconds(5));
        assertThat(simulation.renewals).isEmpty();
    }

    @Test
    void oneCallRenewsRootAndForkEverySecondThoughNoneIsAnswered() {
        simulation.renewing = request -> Optional.empty();
        var done = space.runAsync(tx -> tx.fork(this::readAndWait));
        simulation.advance(ofMillis(3_500));
        assertThat(simulation.renewals).hasSize(3).allMatch(renewal -> renewal.getTransactionsCount() == 2);
        gate.complete(true);
        simulation.await(done);
        simulation.advance(ofSeconds(5));
        assertThat(simulation.renewals).hasSize(3);
    }

    @Test
    void anUnansweredFirstRequestIsRenewedByItsIdUntilItIsAbandoned() {
        simulation.script.add(serveButLoseTheReply(() -> {}));
        var done = space.runAsync(Options.defaults().lease(ofMillis(400)), this::increment);
        simulation.advance(ofMillis(150));
        assertThat(Times.nanos(cluster.requests.get(0).getLease())).isEqualTo(400_000_000);
        assertThat(simulation.renewals.get(0).getBegunByList())
                .containsExactly(cluster.requests.get(0).getClientRequest());
        done.cancel(false);
        simulation.advance(ofSeconds(2));
        assertThat(simulation.renewals).hasSize(1);
    }

    @Test
    void aFullStreamDoesNotHoldRenewalsBack() {
        var done = space.runAsync(this::readAndWait);
        simulation.advance(ofMillis(10));
        simulation.nodes.forEach(node -> node.setWritable(false));
        simulation.advance(ofSeconds(1));
        assertThat(simulation.renewals).hasSize(1);
        assertThat(done).isNotDone();
    }

    @Test
    void newsOfAnExpiredLeaseCancelsTheTryOnceAndTheRootRunsAgain() {
        AtomicInteger cancellations = new AtomicInteger();
        var done = space.runAsync(tx -> {
            tx.onCancel(cancellations::incrementAndGet);
            return readAndWait(tx);
        });
        simulation.advance(ofMillis(10));
        simulation.renewing = request -> Optional.of(RenewResponse.newBuilder()
                .addEnded(EndedTransaction.newBuilder().setTransaction(request.getTransactions(0)))
                .build());
        simulation.script.add(failWith(Reason.REASON_LEASE_EXPIRED));
        simulation.advance(ofSeconds(1));
        assertThat(cancellations).hasValue(1);
        gate.complete(true);
        simulation.await(done);
        assertThat(runs).hasValue(2);
        assertThat(cancellations).hasValue(1);
        assertThat(cluster.number("counter")).isOne();
    }

    @Test
    void aForkWhoseLeaseExpiredRunsAgainAlone() {
        simulation.script.add(serve());
        simulation.script.add(request -> Optional.of(ModelCluster.failure(Reason.REASON_LEASE_EXPIRED, 1)));
        AtomicInteger roots = new AtomicInteger();
        simulation.await(space.runAsync(tx -> {
            roots.incrementAndGet();
            return tx.fork(this::increment);
        }));
        assertThat(roots).hasValue(1);
        assertThat(runs).hasValue(2);
    }

    @Test
    void aLeaseOutOfRangeIsRefused() {
        assertThatThrownBy(() -> Options.defaults().lease(ofMillis(99))).hasMessageContaining("from 100 ms to 1 h");
    }
}
