package dev.tactus.simulator;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.ChangeSet;
import dev.tactus.DeadlineException;
import dev.tactus.NotRetainedException;
import dev.tactus.Space;
import dev.tactus.TactusException;
import dev.tactus.UnavailableException;
import dev.tactus.Value;
import dev.tactus.View;
import dev.tactus.ViewState;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.WatchUpdate;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.CreateSpaceRequest;
import java.time.Instant;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class SdkWatchTest {
    private final SdkFixture sdk = new SdkFixture(1);
    private final ClusterDriver driver = sdk.driver;
    private final List<ChangeSet> seen = new ArrayList<>();

    @ParameterizedTest
    @ValueSource(strings = {"crash", "pause", "isolate"})
    void aWatchGoesOnWithNoRepeatOrSkipWhileEachNodeFailsInTurn(String fault) {
        driver.use(CreateSpaceRequest.newBuilder().setName("kept"));
        Watch watch = watch(sdk.tactus.space("kept"), WatchSpec.prefix("x"));
        long written = 0;
        for (int round = 0; round < 6; round++) {
            SimulatedNode node = sdk.nodes().get(round % 3);
            switch (fault) {
                case "crash" -> node.crash();
                case "pause" -> node.pause();
                default -> driver.cluster.isolate(node);
            }
            driver.pass(ofSeconds(3));
            driver.run(sdk.nodes().get((round + 1) % 3), Steps.steps(Steps.put("x", ++written), Steps.put("y", 0)))
                    .committed();
            driver.pass(ofSeconds(5));
            assertThat(values())
                    .isEqualTo(LongStream.rangeClosed(1, written).boxed().toList());
            switch (fault) {
                case "crash" -> node.start();
                case "pause" -> node.resume();
                default -> driver.cluster.network().heal();
            }
            driver.pass(ofSeconds(2));
        }
        watch.close();
        sdk.await(watch.ended());
    }

    @Test
    void aTokenResumesAfterItsTransaction() {
        Watch first = watch(sdk.space, WatchSpec.prefix("x"));
        sdk.put("x", 1);
        sdk.put("x", 2);
        driver.pass(ofMillis(100));
        first.close();
        String token = seen.get(0).token();
        seen.clear();

        watch(sdk.space, WatchSpec.prefix("x").resume(token));
        driver.pass(ofMillis(100));
        assertThat(values()).containsExactly(2L);
    }

    /** Scenario 10. */
    @Test
    void aWatchThatMissedCleanedUpChangesEndsWithAnError() {
        Watch watch = watch(sdk.space, WatchSpec.prefix("x"));
        sdk.missWrites("x", 9);
        driver.cluster.network().heal();

        assertThatThrownBy(() -> sdk.await(watch.ended()))
                .isInstanceOf(NotRetainedException.class)
                .hasMessageContaining("no longer retains every change");
        assertThat(seen).isEmpty();
    }

    @Test
    void aListenerThatIsBusyGetsNothingMoreAndEndsTheWatchByFailing() {
        List<WatchUpdate> updates = new ArrayList<>();
        CompletableFuture<Boolean> busy = new CompletableFuture<>();
        Watch watch = sdk.space.watchAsync(WatchSpec.prefix(""), update -> {
            updates.add(update);
            return busy;
        });
        sdk.await(watch.started());
        sdk.put("x", 1);
        driver.pass(ofSeconds(10));
        assertThat(updates).hasSize(1);

        busy.completeExceptionally(new IllegalStateException("mine"));
        assertThatThrownBy(() -> sdk.await(watch.ended())).hasMessage("mine");
    }

    @Test
    void aWatchOrViewThatCannotStartSaysWhy() {
        Space unknown = sdk.tactus.space("unknown");
        assertThatThrownBy(() -> watch(unknown, WatchSpec.prefix(""))).hasMessageContaining("unknown");
        assertThatThrownBy(() -> sdk.await(unknown.viewAsync("", 1_000))).hasMessageContaining("unknown");
        assertThatThrownBy(() -> watch(sdk.space, WatchSpec.prefix("").resume("junk")))
                .hasMessageContaining("not from a watch");

        sdk.nodes().forEach(SimulatedNode::crash);
        assertThatThrownBy(() -> watch(sdk.space, WatchSpec.prefix(""))).isInstanceOf(UnavailableException.class);
        assertThatThrownBy(() -> sdk.await(sdk.space.viewAsync("", 1_000))).isInstanceOf(UnavailableException.class);
    }

    @Test
    void aViewServesItsOldStateThroughAGapAndThenLoadsAgain() {
        sdk.put("x", 1);
        View view = sdk.await(sdk.space.viewAsync("x"));
        ViewState first = view.state();
        assertThat(sdk.await(view.awaitAsync(sdk.put("x2", 2), ofSeconds(1))).size())
                .isEqualTo(2);
        assertThat(view.staleness().orElseThrow()).isLessThan(ofSeconds(1));

        sdk.missWrites("x", 9);
        driver.run(Steps.delete("x2")).committed();
        assertThat(view.state().get("x")).contains(Value.of(1));
        assertThat(view.staleness().orElseThrow()).isGreaterThan(ofSeconds(12));
        assertThatThrownBy(() -> sdk.await(view.awaitAsync(Instant.MAX, ofMillis(10))))
                .isInstanceOf(DeadlineException.class);

        driver.cluster.network().heal();
        ViewState later = sdk.await(view.awaitAsync(sdk.put("y", 0), ofSeconds(10)));
        assertThat(later.get("x")).contains(Value.of(9));
        assertThat(later.size()).isEqualTo(1);
        assertThat(first.get("x")).contains(Value.of(1));

        sdk.await(sdk.tactus.closeAsync());
        sdk.await(view.ended());
        assertThatThrownBy(view::state).hasMessageContaining("closed");
    }

    @Test
    void aViewThatOutgrowsItsLimitFails() {
        View view = sdk.await(sdk.space.viewAsync("", 400));
        for (int key = 0; key < 3; key++) {
            sdk.put("k" + key, 0);
        }

        assertThatThrownBy(() -> sdk.await(view.ended()))
                .isInstanceOf(TactusException.class)
                .hasMessageContaining("limit of 400 bytes");
        assertThatThrownBy(view::state).hasMessageContaining("raise maxBytes");
        assertThatThrownBy(() -> sdk.await(sdk.space.viewAsync("", 400))).hasMessageContaining("raise maxBytes");
    }

    private Watch watch(Space space, WatchSpec spec) {
        Watch watch = space.watch(spec, update -> seen.addAll(update.transactions()));
        sdk.await(watch.started());
        return watch;
    }

    private List<Long> values() {
        return seen.stream()
                .flatMap(transaction -> transaction.changes().stream())
                .map(change -> change.value().orElseThrow().asNumber())
                .toList();
    }
}
