package dev.tactus;

import static java.time.Duration.ofMillis;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.transaction.KnownAborts;
import dev.tactus.v1.Reason;
import java.io.StringWriter;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class JoinTest extends SimulatedTest {
    private final Tactus service = simulation.builder().connect();
    private final CompletableFuture<Boolean> gate = new CompletableFuture<>();
    private CompletableFuture<Boolean> root = new CompletableFuture<>();

    /** The handle of a root that stays open until the gate does. */
    private TransactionHandle share(Space in) {
        CompletableFuture<String> text = new CompletableFuture<>();
        root = in.runAsync(tx -> tx.handle().thenCompose(handle -> {
            text.complete(handle.encode());
            return gate;
        }));
        return TransactionHandle.parse(simulation.await(text));
    }

    private void commitRoot() {
        gate.complete(true);
        simulation.await(root);
    }

    @Test
    void aJoinedChildCommitsOnceThoughItsAnswerIsLostAndItsRootThenCommitsWithAnId() {
        TransactionHandle handle = share(space);
        simulation.script.addAll(List.of(serve(), serveButLoseTheReply(simulation.a::dropStreams)));
        assertThat(simulation.await(service.joinAsync(handle, this::increment))).isOne();
        assertThat(cluster.data).isEmpty();
        commitRoot();
        assertThat(cluster.number("counter")).isOne();
        assertThat(runs).hasValue(1);
        assertThat(cluster.requests.get(cluster.requests.size() - 1).hasClientRequest())
                .isTrue();
    }

    @ParameterizedTest
    @CsvSource({"REASON_CONFLICT", "REASON_LEASE_EXPIRED"})
    void aJoinedChildThatLosesRunsAgain(Reason reason) {
        TransactionHandle handle = share(space);
        simulation.script.add(request -> Optional.of(ModelCluster.failure(reason, 1)));
        simulation.await(service.joinAsync(handle, this::increment));
        assertThat(runs).hasValue(2);
    }

    @ParameterizedTest
    @CsvSource({
        "REASON_CONFLICT, REASON_ORPHANED",
        "REASON_LEASE_EXPIRED, REASON_ORPHANED",
        "REASON_FAILOVER, REASON_ORPHANED",
        "REASON_CHECK_FAILED, REASON_ORPHANED",
        "REASON_DEADLINE_PASSED, REASON_DEADLINE_PASSED",
        "REASON_TRANSACTION_UNKNOWN, REASON_TRANSACTION_UNKNOWN"
    })
    void theEndOfAnAncestorIsNotRetried(Reason said, Reason thrown) {
        TransactionHandle handle = share(space);
        simulation.script.add(failWith(said));
        assertThat(reasonOf(service.joinAsync(handle, this::increment))).isEqualTo(thrown);
        assertThat(runs).hasValue(1);
    }

    @Test
    void aCommitWhoseAnswerIsLostUntilTheRootHasEndedIsUnknown() {
        TransactionHandle handle = share(space);
        simulation.script.addAll(
                List.of(serveButLoseTheReply(simulation.a::dropStreams), failWith(Reason.REASON_TRANSACTION_UNKNOWN)));
        assertThat(simulation.failureOf(service.joinAsync(handle, this::blindWrite)))
                .isInstanceOf(OutcomeUnknownException.class);
    }

    @Test
    void aCommitThatIsNeverAnsweredIsUnknown() {
        TransactionHandle handle = share(space);
        simulation.script.add(serveButLoseTheReply(this::killAll));
        assertThat(simulation.failureOf(service.joinAsync(handle, Options.within(ofMillis(100)), this::blindWrite)))
                .isInstanceOf(OutcomeUnknownException.class);
    }

    @Test
    void aKnownAbortCancelsAJoinedChildAndRefusesTheNextWithNoRequest() {
        TransactionHandle handle = share(space);
        AtomicInteger cancellations = new AtomicInteger();
        var joined = service.joinAsync(handle, tx -> {
            CompletableFuture<Boolean> told = new CompletableFuture<>();
            tx.onCancel(() -> told.complete(cancellations.incrementAndGet() > 0));
            return told.thenCompose(unused -> tx.get("next"));
        });
        simulation.advance(ofMillis(10));
        root.cancel(false);
        service.knownAborts().addAll(tactus.knownAborts().latest());
        assertThat(simulation.failureOf(joined)).hasMessageContaining("orphan");
        assertThat(cancellations).hasValue(1);

        simulation.advance(ofMillis(10));
        assertThat(reasonOf(service.joinAsync(handle, this::increment))).isEqualTo(Reason.REASON_ORPHANED);
        assertThat(runs).hasValue(0);
        assertThat(cluster.transcript()).noneMatch(request -> request.contains("get"));
    }

    @Test
    void aTransactionThatCommitsIsNoKnownAbortAndOldOnesAreForgotten() {
        TransactionHandle handle = share(space);
        KnownAborts aborts = service.knownAborts();
        aborts.add(handle.target.lineage().get(0));
        for (long digest = 0; digest < KnownAborts.MAX_KEPT; digest++) {
            aborts.add(digest);
        }
        assertThat(aborts.latest()).hasSize(KnownAborts.MAX_SENT * Long.BYTES);
        assertThat(simulation.await(service.joinAsync(handle, this::increment))).isOne();
        commitRoot();
        assertThat(tactus.knownAborts().latest()).isEmpty();
    }

    @Test
    void aJoinedChildIsRecordedOnlyBesideItsParent() {
        StringWriter shared = new StringWriter();
        StringWriter apart = new StringWriter();
        try (HistoryRecorder one =
                        new HistoryRecorder(shared, () -> simulation.elapsed().toNanos());
                HistoryRecorder other =
                        new HistoryRecorder(apart, () -> simulation.elapsed().toNanos())) {
            TransactionHandle handle =
                    share(simulation.builder().record(one).connect().space("default"));
            simulation.await(simulation.builder().record(one).connect().joinAsync(handle, this::increment));
            simulation.await(simulation.builder().record(other).connect().joinAsync(handle, this::increment));
            commitRoot();
        }
        assertThat(shared.toString().lines())
                .filteredOn(line -> line.contains("\"parent\":\"t1\""))
                .hasSize(1);
        assertThat(apart.toString()).doesNotContain("begin");
    }

    @Test
    void theStringFormIsSafeInAHeaderAndKeptOutOfLogsAndErrors() {
        TransactionHandle handle = share(space);
        String text = handle.encode();
        assertThat(text)
                .matches("[A-Za-z0-9._-]+")
                .isEqualTo(TransactionHandle.parse(text).encode());
        assertThat(handle.toString()).matches("TransactionHandle\\[[0-9a-f]{16}]");
        for (int length = 0; length < text.length(); length++) {
            String cut = text.substring(0, length);
            assertThatThrownBy(() -> TransactionHandle.parse(cut))
                    .isInstanceOf(IllegalArgumentException.class)
                    .hasMessageContaining("transaction handle");
        }
    }

    @Test
    void aReadOnlyHandleCannotBeJoinedToWrite() {
        TransactionHandle handle = simulation.await(space.readAsync(AsyncReadTransaction::handle));
        assertThatThrownBy(() ->
                        service.joinAsync(handle, tx -> completedFuture(true)).join())
                .hasMessageContaining("joinRead");
    }

    private Reason reasonOf(CompletableFuture<?> future) {
        return ((TactusException) simulation.failureOf(future)).reason();
    }
}
