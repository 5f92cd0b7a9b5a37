package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.retaining;
import static dev.tactus.simulator.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ChangeSet;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.Arguments;
import org.junit.jupiter.params.provider.MethodSource;
import org.junit.jupiter.params.provider.ValueSource;

/** Watches, message by message (real-time paper, 11.2.3). */
class WatchTest {
    private final ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
    private String prefix = "";
    private String token;

    private void begin(CreateSpaceRequest.Builder space) {
        driver.use(space.setName("space").setSegments(3));
        WatchResponse first = driver.watch(
                        driver.leader(), WatchRequest.newBuilder().setPrefix(prefix))
                .reply()
                .getWatch();
        assertThat(first.getTransactionsList()).isEmpty();
        token = first.getToken();
    }

    private ClusterDriver.PendingCall poll() {
        return driver.watch(
                driver.world.pick(driver.cluster.nodes().stream()
                        .filter(SimulatedNode::up)
                        .toList()),
                WatchRequest.newBuilder().setPrefix(prefix).setToken(token));
    }

    /** Reads on, at any node, until a message has only a progress mark. */
    private List<ChangeSet> drain() {
        driver.pass(Duration.ofMillis(50));
        List<ChangeSet> all = new ArrayList<>();
        while (true) {
            Reply reply = poll().reply();
            assertThat(reply.getFailure().getMessage()).isEmpty();
            token = reply.getWatch().getToken();
            if (!all.addAll(reply.getWatch().getTransactionsList())) {
                return all;
            }
        }
    }

    private static String describe(ChangeSet transaction) {
        return transaction.getChangesList().stream()
                .map(change -> change.getKey() + "="
                        + (change.hasValue() ? change.getValue().getNumber() : "-"))
                .collect(Collectors.joining(" "));
    }

    static Stream<Arguments> spaces() {
        return ClusterDriver.algorithms()
                .flatMap(algorithm -> Stream.of(1, 3).map(replicas -> Arguments.of(algorithm, replicas)));
    }

    @ParameterizedTest
    @MethodSource("spaces")
    void itGivesWholeTransactionsUnderItsPrefixFromTheStoreAndThenLive(Algorithm algorithm, int replicas) {
        prefix = "k";
        begin(CreateSpaceRequest.newBuilder().setAlgorithm(algorithm).setReplicas(replicas));
        for (int round = 0; round < 3; round++) {
            driver.run(put("k3", 3), put("k1", 1), put("k2", 2), put("other", 0), enqueue("kq", 1))
                    .committed();
            driver.run(put("other", 1)).committed();
            driver.run(add("k1", 10), delete("k2")).committed();

            List<ChangeSet> seen = drain();

            assertThat(seen).map(WatchTest::describe).containsExactly("k1=1 k2=2 k3=3", "k1=11 k2=-");
            token = seen.get(0).getToken();
            // A token also tells how far the log had come when it was sent, so two for one transaction may differ.
            List<ChangeSet> again = drain();
            assertThat(again)
                    .map(one -> one.toBuilder().clearToken().build())
                    .containsExactly(seen.get(1).toBuilder().clearToken().build());
            for (ChangeSet last : List.of(seen.get(1), again.get(0))) {
                token = last.getToken();
                assertThat(drain()).isEmpty();
            }
        }
    }

    @Test
    void itFollowsTheSerialOrderAndNotThatOfCommits() {
        begin(CreateSpaceRequest.newBuilder().setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP));
        ClusterDriver.OpenTxn earlier = driver.begin(get("y"), put("x", 1));
        driver.run(put("y", 2)).committed();
        assertThat(drain()).isEmpty();

        earlier.commit().committed();

        assertThat(drain()).map(WatchTest::describe).containsExactly("x=1", "y=2");
    }

    @Test
    void aChangeArrivesAtOnceAndAQuietWatchGetsProgressMarks() {
        begin(CreateSpaceRequest.newBuilder());
        SimulatedNode watcher = driver.follower();
        WatchResponse mark = driver.watch(watcher, WatchRequest.newBuilder().setToken(token))
                .reply()
                .getWatch();
        WatchResponse next = driver.watch(watcher, WatchRequest.newBuilder().setToken(mark.getToken()))
                .reply()
                .getWatch();
        assertThat(Times.nanos(next.getProgress())).isGreaterThan(Times.nanos(mark.getProgress()));
        assertThat(Times.nanos(next.getStaleness())).isBetween(1L, 300_000_000L);

        ClusterDriver.PendingCall waiting =
                driver.watch(watcher, WatchRequest.newBuilder().setToken(next.getToken()));
        assertThat(waiting.waits()).isTrue();
        driver.run(put("x", 1)).committed();
        assertThat(waiting.waits()).isFalse();
        assertThat(waiting.reply().getWatch().getTransactionsCount()).isEqualTo(1);
    }

    @ParameterizedTest
    @ValueSource(ints = {1, 3})
    void aLongBacklogComesInBoundedPagesThroughRestartsAndWithNoLeader(int replicas) {
        begin(CreateSpaceRequest.newBuilder().setReplicas(replicas));
        for (int i = 0; i < 40; i++) {
            driver.run(put("large" + i, text("x".repeat(200_000))), put("x", i), put("y", i))
                    .committed();
        }
        driver.cluster.node("n2").crash();
        driver.cluster.start();
        driver.settle();
        driver.pass(Duration.ofSeconds(1));
        driver.leader().crash();

        assertThat(poll().reply().getWatch().getTransactionsCount()).isBetween(1, 39);
        assertThat(drain())
                .map(WatchTest::describe)
                .isEqualTo(IntStream.range(0, 40)
                        .mapToObj(i -> "large" + i + "=0 x=" + i + " y=" + i)
                        .toList());
    }

    /** The tenth of the scenarios from other systems. */
    @Test
    void aWatcherThatWasAwayThroughCleanUpGetsEveryChangeOrHearsOfTheGap() {
        begin(CreateSpaceRequest.newBuilder()
                .setRetention(retaining(Duration.ofSeconds(60)).setVersions(2)));
        driver.run(put("x", 1)).committed();
        driver.run(put("x", 2)).committed();
        driver.run(put("x", 3)).committed();
        assertThat(drain()).hasSize(3);
        driver.run(put("x", 4)).committed();
        driver.run(delete("x")).committed();
        driver.pass(Duration.ofSeconds(15));
        assertThat(drain()).map(WatchTest::describe).containsExactly("x=4", "x=-");

        driver.pass(Duration.ofSeconds(15));
        IntStream.range(5, 8).forEach(value -> driver.run(put("x", value)).committed());
        driver.pass(Duration.ofSeconds(15));
        assertThat(poll().failure().getMessage()).contains("every change after", "more versions than it keeps");
        driver.pass(Duration.ofSeconds(90));
        assertThat(poll().reason()).isEqualTo(Reason.REASON_NOT_RETAINED);
    }

    @Test
    void aTokenIsGoodOnlyForItsOwnSpace() {
        begin(CreateSpaceRequest.newBuilder());
        driver.use(CreateSpaceRequest.newBuilder().setName("another"));

        assertThat(poll().failure().getMessage()).contains("not from a watch of space \"another\"");
    }
}
