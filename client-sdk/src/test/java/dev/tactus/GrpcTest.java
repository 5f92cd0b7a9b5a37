package dev.tactus;

import static dev.tactus.Options.within;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static java.util.concurrent.CompletableFuture.supplyAsync;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.tactus.v1.Reason;
import io.grpc.Status;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Phaser;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class GrpcTest extends LoopbackTest {
    private static final Executor NEW_THREAD = task -> new Thread(task).start();

    @Test
    void aTransactionBeginsWritesAndCommitsOnThreeThreads() {
        var result = space.runAsync(tx -> tx.get("x")
                .thenRunAsync(() -> tx.put("x", 1), NEW_THREAD)
                .thenApplyAsync(unused -> "done", NEW_THREAD));

        assertThat(result.join()).isEqualTo("done");
        assertThat(cluster.number("x")).isEqualTo(1);
    }

    @Test
    void competingThreadsLoseNoIncrement() {
        List<Long> counts = Stream.generate(() ->
                        supplyAsync(() -> space.run(within(ofSeconds(50)), LoopbackTest::increment), NEW_THREAD))
                .limit(64)
                .toList()
                .stream()
                .map(CompletableFuture::join)
                .toList();

        assertThat(counts).doesNotHaveDuplicates();
        assertThat(cluster.number("counter")).isEqualTo(64);
    }

    @Test
    void callbacksMayAllBlockOnEachOtherAndOnTheClient() {
        int callbacks = 100;
        Phaser everyone = new Phaser(callbacks);

        List<CompletableFuture<Boolean>> results = Stream.generate(() ->
                        space.readAsync(tx -> tx.get("x").thenApply(unused -> {
                            everyone.arriveAndAwaitAdvance();
                            return tx.get("y").join().isEmpty()
                                    && space.read(other -> other.get("z").isEmpty());
                        })))
                .limit(callbacks)
                .toList();

        assertThat(results).allMatch(CompletableFuture::join);
    }

    @Test
    void aCallbackMayCloseTheClient() {
        space.runAsync(tx -> completedFuture(1)).thenRun(tactus::close).join();

        assertThatThrownBy(tactus::status).hasMessage("the client is closed");
    }

    @Test
    void aCommitWhoseNodeDiesBeforeReplyingIsResolvedThroughAnother() throws InterruptedException {
        try (LoopbackNode other = new LoopbackNode(cluster);
                Tactus client = Tactus.connect(node.address(), other.address())) {
            AtomicBoolean killed = new AtomicBoolean();
            for (LoopbackNode each : List.of(node, other)) {
                each.replies = () -> {
                    if (cluster.number("counter") == 0 || killed.getAndSet(true)) {
                        return true;
                    }
                    each.kill();
                    return false;
                };
            }

            assertThat(client.space("default").<Long>run(LoopbackTest::increment))
                    .isEqualTo(1);

            assertThat(killed).isTrue();
            assertThat(cluster.number("counter")).isEqualTo(1);
        }
    }

    @Test
    void oneStringMayHoldSeveralAddressesAsItDoesOnTheCommandLine() throws InterruptedException {
        try (LoopbackNode other = new LoopbackNode(cluster);
                Tactus client = Tactus.connect(node.address() + ", " + other.address())) {
            node.close();
            client.space("default").update(tx -> tx.put("x", 1));
            assertThat(client.space("default").get(Key.number("x"))).contains(1L);
        }
    }

    @Test
    void aNodeThatIsGoneIsNamedInTheError() throws InterruptedException {
        String address = node.address();
        node.close();

        assertThatThrownBy(() -> space.update(within(ofSeconds(1)), tx -> tx.put("x", 1)))
                .isInstanceOf(UnavailableException.class)
                .hasMessageStartingWith("cannot reach " + address)
                .hasStackTraceContaining("aNodeThatIsGoneIsNamedInTheError");
    }

    @Test
    void anInterruptBeforeTheCommitLeavesNoEffect() {
        assertThatThrownBy(() -> space.update(tx -> {
                    increment(tx);
                    Thread.currentThread().interrupt();
                }))
                .isInstanceOf(CancellationException.class);

        assertThat(Thread.interrupted()).isTrue();
        tactus.close();
        assertThat(cluster.transcript()).containsExactly("get ...", "abort");
    }

    @Test
    void anInterruptEndsAReadThatGetsNoAnswer() {
        interruptInsteadOfReplying();

        assertThatThrownBy(() -> space.read(tx -> tx.get("x"))).isInstanceOf(CancellationException.class);

        assertThat(Thread.interrupted()).isTrue();
    }

    @Test
    void anInterruptDuringTheCommitLeavesATokenToResolve() {
        interruptInsteadOfReplying();

        var unknown = catchThrowableOfType(OutcomeUnknownException.class, () -> space.update(tx -> tx.put("x", 1)));

        assertThat(Thread.interrupted()).isTrue();
        assertThat(tactus.resolve(unknown.token())).isEqualTo(Outcome.COMMITTED);
    }

    @Test
    void aFailedAdminCallKeepsItsReason() {
        assertThat(tactus.createSpace("shop").name()).isEqualTo("shop");

        var failure = catchThrowableOfType(TactusException.class, () -> tactus.createSpace("shop"));

        assertThat(failure).hasMessage("the space exists");
        assertThat(failure.reason()).isEqualTo(Reason.REASON_SPACE_EXISTS);
    }

    @Test
    void statusIsAskedAgainWhileTheNodeIsUnavailable() {
        node.statusFailures.set(2);

        assertThat(tactus.status().getLeader()).isEqualTo("n1");
    }

    @Test
    void aWatchEndsAtAStatusThatEveryRetryWouldGetToo() {
        for (Status status : List.of(
                Status.RESOURCE_EXHAUSTED.withDescription("gRPC message exceeds maximum size 4194304: 6000000"),
                Status.UNIMPLEMENTED.withDescription("no such method"),
                Status.PERMISSION_DENIED.withDescription("a proxy forbids it"))) {
            node.watchEnd = status;

            assertThat(space.watch(WatchSpec.prefix(""), update -> {}).ended())
                    .failsWithin(ofSeconds(30))
                    .withThrowableThat()
                    .withMessageContaining(status.getDescription());
        }
    }

    @Test
    void aWatchThatGoesOnTryingSaysWhy() throws InterruptedException {
        node.watchEnd = Status.UNAVAILABLE.withDescription("no upstream");
        Watch watch = space.watch(WatchSpec.prefix("").resume("first"), update -> {});

        while (watch.lastFailure()
                .filter(cause -> cause.getMessage().equals("no upstream"))
                .isEmpty()) {
            Thread.sleep(10);
        }
    }

    private void interruptInsteadOfReplying() {
        Thread caller = Thread.currentThread();
        node.replies = () -> {
            caller.interrupt();
            return false;
        };
    }
}
