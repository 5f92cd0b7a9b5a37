package dev.tactus.simulator;

import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.ChangeSet;
import dev.tactus.Space;
import dev.tactus.View;
import dev.tactus.WatchSpec;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

/** Changes that no one message of a watch can hold. */
class LargeWatchTest {
    private static final Value LARGE = Steps.text("x".repeat(1_000_000));

    /** The leader lets any number of commits of two such values share a point. */
    private static final Value SMALL = Steps.text("x".repeat(30_000));

    private final ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
    private final List<String> written = new ArrayList<>();

    @ParameterizedTest
    @CsvSource({"300, 1", "300, 6", "700, 1", "1200, 6"})
    @Tag("long")
    void commitsThatShareAPointReachAPlainCallerInPartsAndInOrder(int commits, int segments) {
        use(segments);
        String token = next("").getToken();
        shareAPoint(commits, 2, SMALL);

        List<String> seen = new ArrayList<>();
        int parts = 0;
        for (int messages = 0; !seen.contains("last") && messages < 20; messages++) {
            WatchResponse message = next(token);
            assertThat(message.getSerializedSize()).isLessThanOrEqualTo(Limits.MESSAGE_BYTES);
            for (var set : message.getTransactionsList()) {
                set.getChangesList().forEach(change -> seen.add(change.getKey()));
                parts += set.getPartial() ? 1 : 0;
                assertThat(Times.nanos(message.getProgress()) < Times.nanos(set.getTime()))
                        .isEqualTo(set.getPartial());
            }
            token = message.getToken();
        }

        written.addAll(List.of("read", "last"));
        assertThat(seen).isEqualTo(written);
        assertThat(parts).isPositive();
    }

    @Test
    void largeCommitsGetPointsOfTheirOwnSoThatEvenAPlainCallerGetsEachWhole() {
        use(3);
        String token = next("").getToken();
        shareAPoint(5, 6, LARGE);

        List<Integer> sizes = new ArrayList<>();
        for (int messages = 0; messages < 6; messages++) {
            WatchResponse message = next(token);
            assertThat(message.getSerializedSize()).isLessThanOrEqualTo(Limits.MESSAGE_BYTES);
            message.getTransactionsList().forEach(set -> sizes.add(set.getChangesCount()));
            token = message.getToken();
        }

        assertThat(sizes).containsExactly(6, 12, 12, 1, 1);
    }

    @Test
    void aCallerThatDoesNotAcceptPartsGetsAFinalErrorRatherThanHalfACommit() {
        use(1);
        String token = next("").getToken();
        shareAPoint(300, 2, SMALL);

        var refusal = driver.watch(driver.leader(), WatchRequest.newBuilder().setToken(token))
                .failure();

        assertThat(refusal.getReason()).isEqualTo(Reason.REASON_LIMIT_EXCEEDED);
        assertThat(refusal.getMessage()).startsWith("the changes at 2030-");
    }

    @Test
    void theSdkJoinsThePartsSoThatAViewNeverShowsHalfACommit() {
        use(1);
        Space space = new SimulatedClient(driver.cluster, "client")
                .sdk(driver.cluster.nodes())
                .connect()
                .space("space");
        List<ChangeSet> seen = new ArrayList<>();
        CompletableFuture<?> started = space.watchAsync(
                        WatchSpec.prefix("k"), update -> completedFuture(seen.addAll(update.transactions())))
                .started();
        CompletableFuture<View> view = space.viewAsync("k");
        driver.await("both have started", () -> started.isDone() && view.isDone());

        shareAPoint(700, 2, SMALL);
        driver.await("both have the commits", () -> {
            assertThat(view.join().state().size()).isIn(0, written.size());
            return !seen.isEmpty() && view.join().state().size() > 0;
        });

        assertThat(seen).hasSize(1);
        assertThat(seen.get(0).changes().stream().map(change -> change.key())).isEqualTo(written);
    }

    @Test
    void smallerCommitsFromSeveralReplicasStayWithinWhatGrpcAcceptsByDefault() {
        use(6);
        String token = next("").getToken();
        for (int index = 0; index < 24; index++) {
            driver.run(Steps.put("k" + index, Steps.text("x".repeat(900_000)))).committed();
        }
        driver.pass(ofSeconds(1));

        int seen = 0;
        for (int messages = 0; seen < 24 && messages < 30; messages++) {
            WatchResponse message = next(token);
            assertThat(message.getSerializedSize()).isLessThan(4 << 20);
            seen += message.getTransactionsCount();
            token = message.getToken();
        }
        assertThat(seen).isEqualTo(24);
    }

    private void use(int segments) {
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setAlgorithm(Algorithm.ALGORITHM_INTERVAL)
                .setSegments(segments)
                .setReplicas(1));
    }

    /** Each has read a key that is then overwritten, so all commit just below that write. */
    private void shareAPoint(int commits, int keysEach, Value value) {
        List<ClusterDriver.OpenTxn> open = IntStream.range(0, commits)
                .mapToObj(commit -> driver.begin(Steps.get("read")))
                .toList();
        driver.run(Steps.put("read", 1)).committed();
        for (int commit = 0; commit < commits; commit++) {
            List<Step> puts = new ArrayList<>();
            for (int index = 0; index < keysEach; index++) {
                written.add("k" + index + "/" + commit);
                puts.add(Steps.put(written.get(written.size() - 1), value));
            }
            open.get(commit).commit(puts.toArray(Step[]::new)).committed();
        }
        driver.run(Steps.put("last", 1)).committed();
        written.sort(null);
    }

    private WatchResponse next(String token) {
        WatchRequest.Builder request = WatchRequest.newBuilder().setAcceptParts(true);
        var reply = driver.watch(driver.leader(), token.isEmpty() ? request : request.setToken(token))
                .reply();
        assertThat(reply.getFailure().getMessage()).isEmpty();
        return reply.getWatch();
    }
}
