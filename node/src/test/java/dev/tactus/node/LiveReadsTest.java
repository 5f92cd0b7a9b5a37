package dev.tactus.node;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.assertFails;
import static dev.tactus.node.RawClient.put;
import static dev.tactus.node.RawClient.request;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowable;

import dev.tactus.ChangeSet;
import dev.tactus.Cursor;
import dev.tactus.Key;
import dev.tactus.NotRetainedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.View;
import dev.tactus.ViewState;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.internal.format.Times;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Change;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Retention;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.time.Instant;
import java.util.HashSet;
import java.util.Iterator;
import java.util.List;
import java.util.Random;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.concurrent.atomic.AtomicReference;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** Watches, views and cursors against a real node. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LiveReadsTest {
    private static Node node;
    private static Tactus tactus;
    private static ManagedChannel channel;

    private final Space space = tactus.space("default");

    @BeforeAll
    static void start(@TempDir Path data) throws IOException {
        NodeSettings settings = SingleNode.settings(data);
        node = SingleNode.serve(settings);
        tactus = Tactus.connect(settings.listen().toString());
        channel = RawClient.channel(settings.listen());
    }

    @AfterAll
    static void stop() {
        channel.shutdownNow();
        tactus.close();
        node.close();
        assertThat(node.failure()).isNotDone();
    }

    @Test
    void overGrpcAWatchGivesWholeTransactionsAndProgressMarks() throws IOException {
        var stub = TransactionServiceGrpc.newBlockingStub(channel);
        Iterator<WatchResponse> stream =
                stub.watch(WatchRequest.newBuilder().setPrefix("raw/").build());
        assertThat(stream.next().getTransactionsList()).isEmpty();

        stub.run(request(put("raw/b", "2"), put("elsewhere", "0"), put("raw/a", "1")));
        WatchResponse message = stream.next();
        while (message.getTransactionsCount() == 0) {
            message = stream.next();
        }
        assertThat(message.getTransactions(0).getChangesList())
                .extracting(Change::getKey)
                .containsExactly("raw/a", "raw/b");

        long later = Times.nanos(stub.run(request(put("elsewhere", "1"))).getCommitTime());
        while (Times.nanos(message.getProgress()) < later) {
            message = stream.next();
            assertThat(message.getTransactionsList()).isEmpty();
        }
        assertFails(
                Status.Code.NOT_FOUND,
                "SPACE_UNKNOWN",
                () -> stub.watch(WatchRequest.newBuilder().setSpace("absent").build())
                        .next());
    }

    @Test
    void aWatcherThatComesBackGetsEveryChangeOrAnErrorAboutTheGap() {
        Space brief = tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName("brief")
                .setRetention(Retention.newBuilder()
                        .setAge(Times.duration(Duration.ofSeconds(1).toNanos())))
                .build());
        WatchSpec kept = cutOff(space);
        WatchSpec lost = cutOff(brief);
        Options first = Options.defaults().at(write(brief, 1));
        write(brief, 2);
        IntStream.rangeClosed(1, 3).forEach(value -> write(space, value));
        eventually(
                "clean-up has passed",
                () -> catchThrowable(() -> brief.get(first, "gap")) instanceof NotRetainedException);

        List<ChangeSet> seen = new CopyOnWriteArrayList<>();
        assertThatThrownBy(brief.watch(lost, update -> seen.addAll(update.transactions()))
                        .ended()::join)
                .cause()
                .isInstanceOf(NotRetainedException.class)
                .hasMessageContaining("no longer retains every change");
        Watch watch = space.watch(kept, update -> seen.addAll(update.transactions()));
        eventually("the watch has caught up", () -> seen.size() >= 3);
        watch.close();
        assertThat(seen)
                .map(transaction ->
                        transaction.changes().get(0).value().orElseThrow().asNumber())
                .containsExactly(1L, 2L, 3L);
    }

    /** It writes more than flow control and the node's recent commits hold. WatchEndpointTest counts what is held. */
    @Test
    @Tag("long")
    void commitsGoOnWhileTheSameClientsWatcherHasStoppedReading() {
        int commits = 64;
        AtomicInteger updates = new AtomicInteger();
        List<String> keys = new CopyOnWriteArrayList<>();
        CompletableFuture<Boolean> unblocked = new CompletableFuture<>();
        try (Watch watch = space.watch(WatchSpec.prefix("heavy/"), update -> {
            updates.incrementAndGet();
            unblocked.join();
            update.transactions()
                    .forEach(
                            transaction -> keys.add(transaction.changes().get(0).key()));
        })) {
            watch.started().join();
            List<String> written =
                    IntStream.range(0, commits).mapToObj(key -> "heavy/" + key).toList();
            written.forEach(key -> space.update(tx -> tx.put(key, new byte[512 << 10])));
            assertThat(updates).hasValue(1);

            unblocked.complete(true);
            eventually("the watch has caught up", () -> keys.size() >= commits);
            assertThat(keys).isEqualTo(written);
        }
    }

    @ParameterizedTest
    @EnumSource(names = {"ALGORITHM_OPTIMISTIC", "ALGORITHM_TIMESTAMP"})
    @Tag("long")
    void aViewKeepsTheTotalThroughoutTransfers(Algorithm algorithm) {
        Space bank = tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName(algorithm.name())
                .setAlgorithm(algorithm)
                .build());
        List<Key<Long>> accounts = IntStream.range(0, 20)
                .mapToObj(number -> Key.number("account/" + number))
                .toList();
        bank.update(tx -> accounts.forEach(account -> tx.put(account, 100L)));

        try (View view = bank.view("account/")) {
            Random random = new Random(1);
            Set<Instant> times = new HashSet<>();
            for (int round = 0; round < 20; round++) {
                CompletableFuture<?> transfers = CompletableFuture.allOf(IntStream.range(0, 4)
                        .mapToObj(unused ->
                                transfer(bank, accounts.get(random.nextInt(10)), accounts.get(10 + random.nextInt(10))))
                        .toArray(CompletableFuture<?>[]::new));
                do {
                    ViewState state = view.state();
                    times.add(state.time());
                    assertThat(state.getAll(accounts).stream()
                                    .mapToLong(balance -> balance.orElseThrow())
                                    .sum())
                            .isEqualTo(2_000);
                    LockSupport.parkNanos(100_000);
                } while (!transfers.isDone());
                transfers.join();
            }
            ViewState last = view.await(tactus.lastCommitTime().orElseThrow(), Duration.ofMinutes(1));
            assertThat(times).hasSizeGreaterThan(1);
            assertThat(last.getAll(accounts)).isEqualTo(bank.getAll(Options.defaults(), accounts));
            try (Cursor cursor = bank.cursor(Scan.prefix("account/").limit(3))) {
                assertThat(cursor.stream().toList())
                        .isEqualTo(last.scan(Scan.all()).entries());
            }
        }
    }

    private static CompletableFuture<Void> transfer(Space bank, Key<Long> from, Key<Long> to) {
        return bank.runAsync(tx -> tx.getAll(List.of(from, to)).thenAccept(balances -> {
            tx.put(from, balances.get(0).orElseThrow() - 1);
            tx.put(to, balances.get(1).orElseThrow() + 1);
        }));
    }

    /** Watches until the first progress mark, and returns how to go on from it. */
    private static WatchSpec cutOff(Space space) {
        AtomicReference<String> token = new AtomicReference<>();
        Watch watch = space.watch(WatchSpec.prefix("gap"), update -> token.set(update.token()));
        eventually("the first progress mark", () -> token.get() != null);
        watch.close();
        return WatchSpec.prefix("gap").resume(token.get());
    }

    private static Instant write(Space space, long value) {
        return space.commit(Options.defaults(), tx -> {
                    tx.put("gap", value);
                    return true;
                })
                .time();
    }
}
