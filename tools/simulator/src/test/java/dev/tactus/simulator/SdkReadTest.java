package dev.tactus.simulator;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Committed;
import dev.tactus.Cursor;
import dev.tactus.Entry;
import dev.tactus.HistorySpec;
import dev.tactus.Key;
import dev.tactus.KeyHistory;
import dev.tactus.NotRetainedException;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.TooStaleException;
import dev.tactus.Value;
import dev.tactus.Version;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.Test;

class SdkReadTest {
    private static final Key<Long> X = Key.number("x");

    private final SdkFixture sdk = new SdkFixture(1);
    private final ClusterDriver driver = sdk.driver;

    @Test
    void aReadAfterOwnCommitsHoldsTheLast() {
        Options own = Options.defaults().afterOwnCommits();
        assertThat(sdk.await(sdk.space.getAsync(own, X))).isEmpty();
        assertThat(sdk.tactus.lastCommitTime()).isEmpty();
        for (long value = 0; value < 20; value++) {
            driver.cluster
                    .network()
                    .hold(driver.leader().machine(), driver.follower().machine(), ofMillis(50));
            Instant time = sdk.put("x", value);
            assertThat(sdk.tactus.lastCommitTime()).contains(time);
            assertThat(sdk.await(sdk.space.getAsync(own, X))).contains(value);
        }
    }

    @Test
    void aTransactionThatOnlyReadsStillLearnsItsTime() {
        Instant written = sdk.put("x", 1);
        Committed<Optional<Long>> read = sdk.await(sdk.space.commitAsync(Options.defaults(), tx -> tx.get(X)));
        assertThat(read.value()).contains(1L);
        assertThat(read.time()).isAfterOrEqualTo(written);
    }

    @Test
    void thePastIsReadUntilItIsCleanedUp() {
        Options past = Options.defaults().at(sdk.put("x", 1));
        Instant second = sdk.put("x", 2);
        assertThat(sdk.await(sdk.space.getAsync(past, X))).contains(1L);
        Instant time = sdk.await(sdk.space.readAsync(Options.defaults().at(second), tx -> tx.snapshotTime()));
        assertThat(time).isEqualTo(second);

        KeyHistory newest = sdk.await(
                sdk.space.historyAsync(Options.defaults(), HistorySpec.of("x").limit(1)));
        assertThat(newest.versions()).containsExactly(new Version(second, Optional.of(Value.of(2))));
        assertThat(sdk.await(sdk.space.historyAsync(
                                Options.defaults(), newest.next().orElseThrow()))
                        .versions())
                .extracting(Version::value)
                .containsExactly(Optional.of(Value.of(1)));

        driver.pass(ofSeconds(10));
        assertThatThrownBy(() -> sdk.await(sdk.space.getAsync(past, X))).isInstanceOf(NotRetainedException.class);
    }

    @Test
    void aNodeThatIsCutOffIsPassedOverForOneThatIsFresh() {
        Options fresh = Options.defaults().maxStaleness(ofSeconds(1));
        sdk.put("x", 1);
        for (SimulatedNode node : sdk.nodes()) {
            driver.cluster.isolate(node);
            driver.pass(ofSeconds(5));
            assertThat(sdk.await(sdk.space.getAsync(fresh, X))).contains(1L);
            driver.cluster.network().heal();
            driver.settle();
        }
    }

    @Test
    void withNoLeaderASnapshotIsServedUntilItIsTooStaleAndThenRefusedAtOnce() {
        sdk.put("x", 1);
        driver.pass(ofSeconds(1));
        sdk.nodes().forEach(driver.cluster::isolate);
        driver.pass(ofSeconds(5));

        Optional<Long> old =
                sdk.await(sdk.space.readAsync(Options.defaults().maxStaleness(ofSeconds(30)), tx -> tx.get(X)));
        assertThat(old).contains(1L);
        long asked = sdk.process.nanoTime();
        assertThatThrownBy(() -> sdk.await(sdk.space.getAsync(Options.defaults().maxStaleness(ofSeconds(1)), X)))
                .isInstanceOf(TooStaleException.class);
        assertThat(sdk.process.nanoTime() - asked).isLessThan(ofSeconds(1).toNanos());
    }

    @Test
    void aSnapshotsFunctionRunsOnceThoughTwoNodesDie() {
        sdk.put("x", 1);
        AtomicInteger runs = new AtomicInteger();
        CompletableFuture<Boolean> later = new CompletableFuture<>();
        var read = sdk.space.readAsync(
                Options.within(ofSeconds(120)).afterOwnCommits().lease(ofSeconds(20)), tx -> {
                    runs.incrementAndGet();
                    return tx.get(X).thenCompose(first -> later).thenCompose(unused -> tx.fork(child -> child.get(X)));
                });
        driver.pass(ofMillis(100));
        sdk.put("x", 2);
        sdk.nodes().get(0).crash();
        sdk.nodes().get(1).crash();
        later.complete(true);

        assertThat(sdk.await(read)).contains(1L);
        assertThat(runs).hasValue(1);
    }

    @Test
    void aCursorKeepsItsSnapshotLongPastTheRetentionAndThenLetsGo() {
        for (int key = 0; key < 5; key++) {
            sdk.put("k" + key, 1);
        }
        List<Entry> found = new ArrayList<>();
        Cursor cursor = sdk.space.cursor(Scan.prefix("k").limit(1));
        while (cursor.hasNextPage()) {
            found.addAll(sdk.await(cursor.nextPageAsync()));
            sdk.put("k4", 2);
            driver.pass(ofSeconds(10));
        }

        assertThat(found).extracting(Entry::value).hasSize(5).containsOnly(Value.of(1));
        assertThatThrownBy(() -> sdk.await(sdk.space.getAsync(Options.defaults().at(cursor.snapshotTime()), "k4")))
                .isInstanceOf(NotRetainedException.class);
    }

    @Test
    void onlyRootsThatMayReadAnOlderStateAreRecordedAsStale() {
        var ordered = CreateSpaceRequest.newBuilder().setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP);
        driver.use(ordered.clone().setName("up"));
        driver.use(ordered.clone().setName("down").addReads("up"));
        var down = sdk.tactus.space("down");

        sdk.await(down.readAsync(tx -> tx.get("x")));
        sdk.await(down.getAsync(Options.defaults(), "x"));
        sdk.await(down.runAsync(tx -> tx.space("up").get("x")));
        sdk.await(down.readAsync(tx -> tx.space("up").get("x")));
        sdk.await(down.readAsync(Options.defaults().acrossSpaces(), tx -> tx.fork(child -> child.get("x"))));
        sdk.await(down.getAsync(Options.defaults().maxStaleness(ofSeconds(5)), "x"));

        assertThat(sdk.history
                        .toString()
                        .lines()
                        .filter(line -> line.contains("\"client\""))
                        .map(line -> line.contains("\"stale\":true")))
                .containsExactly(false, false, false, true, true, true);
    }

    @Test
    void optionsThatCannotApplyAreRefused() {
        Options stale = Options.defaults().maxStaleness(ofSeconds(1));
        assertThatThrownBy(() -> stale.at(Instant.EPOCH)).hasMessageContaining("cannot go with");
        assertThatThrownBy(() -> Options.defaults().at(Instant.EPOCH).maxStaleness(ofSeconds(1)))
                .hasMessageContaining("cannot go with");
        assertThatThrownBy(() -> sdk.await(sdk.space.runAsync(stale, tx -> completedFuture(1))))
                .hasMessageContaining("not for an update");
        assertThatThrownBy(() -> sdk.await(sdk.space.readAsync(tx -> tx.fork(stale, child -> child.get(X)))))
                .hasMessageContaining("not for a child");
        assertThatThrownBy(() -> sdk.await(sdk.space.readAsync(tx -> tx.snapshotTime())))
                .hasMessageContaining("only a snapshot");
    }
}
