package dev.tactus;

import static dev.tactus.Options.within;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.failedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Reason;
import dev.tactus.v1.StreamReply;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class AsyncTransactionTest extends SimulatedTest {
    @Test
    void overlappingReadsShareARequestAndSeeEarlierWritesOnly() {
        var result = space.runAsync(tx -> {
            var before = tx.get(COUNTER);
            tx.put(COUNTER, 7L);
            return before.thenCombine(tx.get(COUNTER), List::of);
        });

        assertThat(simulation.await(result)).containsExactly(Optional.empty(), Optional.of(7L));
        assertThat(cluster.transcript()).containsExactly("get put get ...", "");
    }

    @Test
    void aTransactionThatWroteNothingDoesNotWaitForItsCommit() {
        simulation.script.addAll(List.of(serve(), request -> Optional.empty()));

        Optional<Long> count = simulation.await(space.runAsync(tx -> tx.get(COUNTER)));

        assertThat(count).isEmpty();
        assertThat(simulation.elapsed()).isLessThan(ofMillis(1));
    }

    @Test
    void aReadOnlyTransactionCarriesItsOptionsAndAnIdToBeginAndIsReleased() {
        simulation.await(space.readAsync(within(ofSeconds(3)).priority(5), tx -> tx.getAll("x", "y")));
        simulation.await(tactus.closeAsync());

        var begin = cluster.requests.get(0);
        assertThat(begin.hasReadOnly()).isTrue();
        assertThat(begin.hasClientRequest()).isTrue();
        assertThat(begin.getPriority()).isEqualTo(5);
        assertThat(begin.getTimeout().getSeconds()).isEqualTo(2);
        assertThat(cluster.transcript()).containsExactly("get get ...", "");
        assertThat(cluster.open).isEmpty();
    }

    @Test
    void aRootThatFailsIsAbortedWithoutSendingItsWrites() {
        var problem = new IllegalStateException("mine");

        var result = space.runAsync(tx -> increment(tx).thenCompose(unused -> failedFuture(problem)));

        assertThat(simulation.failureOf(result)).isSameAs(problem);
        simulation.advance(ofMillis(1));
        assertThat(cluster.transcript()).containsExactly("get ...", "abort");
    }

    @Test
    void firstOfFallsBackAfterAFailedCheckAndAnAbort() {
        var result = space.runAsync(tx -> tx.firstOf(
                child -> {
                    child.put("first", 1);
                    child.checkPresent("missing");
                    return completedFuture("first");
                },
                child -> {
                    child.put("second", 2);
                    throw child.abort("no");
                },
                this::blindWrite));

        assertThat(simulation.await(result)).isEqualTo("written");
        assertThat(cluster.data).containsOnlyKeys("blind");
        assertThat(cluster.transcript()).containsExactly("( put check ) ...", "( put undo) ( put )");
    }

    @Test
    void aConflictInAChildRerunsTheRootRatherThanFallingBack() {
        simulation.script.add(failWith(Reason.REASON_CONFLICT));

        simulation.await(space.runAsync(tx -> tx.<Long>firstOf(this::increment, child -> {
            throw new AssertionError("fell back");
        })));

        assertThat(runs).hasValue(2);
    }

    @Test
    void aSwallowedConflictStillRerunsTheFunction() {
        simulation.script.add(failWith(Reason.REASON_CONFLICT));

        var result = space.runAsync(tx -> increment(tx).exceptionally(swallowed -> -1L));

        assertThat(simulation.await(result)).isEqualTo(1);
    }

    @Test
    void aSwallowedDeadlineStillFailsTheTransaction() {
        simulation.script.add(request -> Optional.empty());

        var result = space.runAsync(within(ofMillis(100)), tx -> {
            tx.put("early", 1);
            return tx.get(COUNTER).exceptionally(swallowed -> Optional.empty());
        });

        assertThat(simulation.failureOf(result)).isInstanceOf(DeadlineException.class);
        assertThat(simulation.elapsed()).isEqualTo(ofMillis(100));
        assertThat(cluster.data).isEmpty();
    }

    @Test
    void theFirstRerunIsImmediateAndLaterOnesBackOffUntilTheDeadline() {
        List<Long> arrivals = new ArrayList<>();
        simulation.usually = request -> {
            arrivals.add(simulation.elapsed().toNanos());
            return failWith(Reason.REASON_CONFLICT).apply(request);
        };

        Throwable failure = simulation.failureOf(space.runAsync(within(ofSeconds(1)), this::increment));

        assertThat(failure).isInstanceOf(DeadlineException.class).hasMessageContaining("REASON_CONFLICT");
        assertThat(arrivals.get(1) - arrivals.get(0)).as("one round trip").isEqualTo(200_000);
        assertThat(arrivals).hasSizeBetween(10, 30);
    }

    @Test
    void aFailureInAChildThatHadAlreadyEndedFailsTheRoot() {
        simulation.script.add(request -> {
            StreamReply.Builder reply = cluster.run(request).toBuilder();
            reply.getResponseBuilder()
                    .getResultsBuilder(1)
                    .setFailure(Failures.of(Reason.REASON_LIMIT_EXCEEDED, "too many writes"));
            return Optional.of(reply.build());
        });

        var result = space.runAsync(tx -> tx.child(this::blindWrite)
                .thenCompose(unused -> tx.get(COUNTER))
                .exceptionally(swallowed -> Optional.empty()));

        assertThat(simulation.failureOf(result)).hasMessage("too many writes");
        simulation.advance(ofMillis(1));
        assertThat(cluster.transcript()).containsExactly("( put ) get ...", "abort");
    }

    @Test
    void aRootThatEndsBeforeItsChildDoesNotCommit() {
        var result =
                space.runAsync(tx -> completedFuture(tx.child(this::increment).isDone()));

        assertThat(simulation.failureOf(result)).hasMessageContaining("while its child was open");
        simulation.advance(ofMillis(1));
        assertThat(cluster.data).isEmpty();
        assertThat(cluster.open).isEmpty();
    }

    @Test
    void aRootThatFailsBeforeItsChildEndsStillHearsOfItsCheck() {
        var result = space.runAsync(tx -> {
            tx.checkPresent("missing");
            var gate = new CompletableFuture<Boolean>();
            var child = tx.child(inner -> gate.thenCompose(unused -> inner.get(COUNTER)));
            simulation.runCallback(() -> gate.complete(true));
            return failedFuture(new IllegalStateException("before " + child));
        });

        assertThat(simulation.failureOf(result)).isInstanceOf(CheckFailedException.class);
        assertThat(cluster.transcript()).containsExactly("check ( abort");
    }

    @Test
    void cancellingRollsBackATransactionThatIsStillOpen() {
        var gate = new CompletableFuture<Boolean>();
        var result = space.runAsync(tx -> increment(tx).thenCompose(unused -> gate));
        simulation.advance(ofMillis(1));

        result.cancel(false);
        gate.complete(true);
        simulation.advance(ofMillis(1));

        assertThat(cluster.transcript()).containsExactly("get ...", "abort");
    }

    @Test
    void forEachVisitsEveryPage() {
        List.of("a", "b", "c", "d", "e").forEach(key -> cluster.put(key, 1));
        List<String> seen = new ArrayList<>();

        simulation.await(space.readAsync(tx -> tx.forEach(Scan.all().limit(2), entry -> seen.add(entry.key()))));

        assertThat(seen).containsExactly("a", "b", "c", "d", "e");
    }
}
