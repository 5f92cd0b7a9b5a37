package dev.tactus.simulator;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import dev.tactus.Cursor;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.TactusException;
import dev.tactus.View;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import dev.tactus.v1.WatchRequest;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

/** A cluster is put back from copies of its directories, while its clients run on. */
class SdkRewindTest {
    private static final Key<Long> X = Key.number("x");

    private final SdkFixture sdk = new SdkFixture(1);
    private final ClusterDriver driver = sdk.driver;

    @ParameterizedTest
    @CsvSource({"false, 0", "true, 0", "false, -3600", "true, -3600", "false, -2"})
    void viewsReloadWatchesEndAndWorkGoesOn(boolean newLeaderSinceCopy, int clockJumpSeconds) {
        sdk.put("x", 1);
        int copy = copy();
        if (newLeaderSinceCopy) {
            restartLeader();
        }
        View view = sdk.await(sdk.space.viewAsync(""));
        Watch watch = watch();
        sdk.await(view.awaitAsync(sdk.put("lost", 2), ofSeconds(5)));

        sdk.nodes().forEach(node -> node.machine().jumpWallClock(ofSeconds(clockJumpSeconds)));
        rewindUnseen(copy);

        TactusException end = catchThrowableOfType(TactusException.class, () -> sdk.await(watch.ended()));
        assertThat(end.reason()).isEqualTo(Reason.REASON_HISTORY_LOST);
        assertThat(end).hasMessageContaining("rewound");
        driver.await("the view reloads", () -> view.state().get("lost").isEmpty());
        assertThat(view.state().get(X)).contains(1L);
        assertThat(sdk.await(sdk.space.getAsync(Options.defaults().afterOwnCommits(), X)))
                .contains(1L);
        assertThat(sdk.await(view.awaitAsync(sdk.put("x", 3), ofSeconds(5))).get(X))
                .contains(3L);
        assertThat(view.lastFailure()).isEmpty();
    }

    @Test
    void aReadAfterOwnCommitsThatWaitsThroughARewindForgetsTheLostOnes() {
        sdk.put("x", 1);
        int copy = copy();
        sdk.nodes().forEach(node -> node.machine().jumpWallClock(ofHours(1)));
        restartLeader();
        sdk.put("x", 2);
        sdk.nodes().forEach(node -> node.machine().jumpWallClock(ofHours(-1)));
        driver.cluster.rewind(copy);

        var read = sdk.space.getAsync(Options.defaults().afterOwnCommits(), X);
        driver.cluster.start();

        assertThat(sdk.await(read)).contains(1L);
    }

    @Test
    void changesOfLeaderAndRestartsOfEveryNodeAreNoRewind() {
        Watch watch = watch();
        for (int round = 1; round <= 4; round++) {
            sdk.put("x", round);
            if (round % 2 == 0) {
                restartLeader();
            } else {
                sdk.nodes().forEach(SimulatedNode::crash);
                driver.cluster.start();
                driver.settle();
            }
        }
        CompletableFuture<Void> ended = watch.ended();
        driver.pass(ofSeconds(5));

        assertThat(ended).isNotDone();
        assertThat(watch.lastFailure()).isEmpty();
    }

    @Test
    void aCursorNeverGoesOnInTheNewHistory() {
        driver.use(CreateSpaceRequest.newBuilder().setName("kept"));
        driver.run(Steps.put("a", 1), Steps.put("b", 1)).committed();
        int copy = copy();
        driver.run(Steps.put("a", 2), Steps.put("b", 2)).committed();
        driver.pass(ofSeconds(1));
        Cursor cursor = sdk.tactus.space("kept").cursor(Scan.all().limit(1));
        assertThat(sdk.await(cursor.nextPageAsync()).get(0).value().asNumber()).isEqualTo(2);

        rewindUnseen(copy);

        assertThatThrownBy(() -> sdk.await(cursor.nextPageAsync())).hasMessageContaining("rewound");
    }

    @Test
    void aViewOfASpaceThatTheRewindRemovedSaysSoAndLoadsOnceItIsBack() {
        int copy = copy();
        Space late = sdk.await(sdk.tactus.createSpaceAsync(
                CreateSpaceRequest.newBuilder().setName("late").build()));
        View view = sdk.await(late.viewAsync(""));

        rewindUnseen(copy);
        driver.pass(ofSeconds(5));
        assertThatThrownBy(view::state).hasMessageContaining("rewound").hasMessageContaining("no space named \"late\"");

        driver.use(CreateSpaceRequest.newBuilder().setName("late"));
        driver.run(Steps.put("x", 7)).committed();
        driver.pass(ofSeconds(2));
        assertThat(view.state().get(X)).contains(7L);
    }

    @ParameterizedTest
    @ValueSource(booleans = {true, false})
    void aCommitWhoseAnswerWasLostTakesEffectOnceWhetherOrNotTheCopyHoldsIt(boolean held) {
        sdk.put("x", 0);
        int copy = copy();
        sdk.nodes()
                .forEach(node -> driver.cluster
                        .network()
                        .cut(node.machine(), sdk.process.process().machine()));
        var add = sdk.space.runAsync(Options.within(ofSeconds(50)), tx -> {
            tx.add("x", 1);
            return completedFuture(true);
        });
        driver.pass(Duration.ofMillis(500));
        assertThat(driver.read("x")).isEqualTo(1);

        rewindUnseen(held ? copy() : copy);

        sdk.await(add);
        assertThat(driver.read("x")).isEqualTo(1);
    }

    @Test
    void aPlainCallersTokenIsRefusedOnlyIfItsHistoryIsLost() {
        driver.use(CreateSpaceRequest.newBuilder().setName("kept"));
        String early = next("");
        int copy = copy();
        driver.run(Steps.put("x", 1)).committed();
        String late = next(early);

        rewindUnseen(copy);

        Failure refusal = driver.watch(
                        driver.follower(), WatchRequest.newBuilder().setToken(late))
                .failure();
        assertThat(refusal.getReason()).isEqualTo(Reason.REASON_NOT_RETAINED);
        assertThat(refusal.getMessage()).contains("rewound");
        assertThat(next(early)).isNotEmpty();
    }

    @Test
    void aCallWithALostPositionHasNoEffect() {
        int copy = copy();
        driver.run(Steps.put("x", 1)).committed();
        Position lost = driver.leader().gateway().position();

        driver.cluster.rewind(copy);
        driver.cluster.start();
        // Sent before the node knows any history, so only the leader can refuse it.
        ClusterDriver.PendingCall write = driver.call(
                sdk.nodes().get(0),
                Call.newBuilder()
                        .setPosition(lost)
                        .setRun(Steps.steps(Steps.put("x", 2)).setSpace("space")));

        assertThat(write.reason()).isEqualTo(Reason.REASON_HISTORY_LOST);
        driver.settle();
        assertThat(driver.read("x")).isNull();
        Call.Builder snapshot = Call.newBuilder()
                .setPosition(lost)
                .setRun(Steps.stale(ofSeconds(5), Steps.get("x")).setSpace("space"));
        assertThat(driver.call(driver.follower(), snapshot).reason()).isEqualTo(Reason.REASON_HISTORY_LOST);
    }

    @Test
    void aDeposedLeaderWhoseLeaseStillRunsTakesNoPositionFromItsSuccessorForLost() {
        for (long seed = 0; seed < 10; seed++) {
            ClusterDriver three = new ClusterDriver(Shape.of(3), seed);
            three.run(Steps.put("x", 1)).committed();
            SimulatedNode old = three.leader();
            SimulatedNode next = three.follower();
            Position before = next.gateway().position();
            three.cluster.isolate(old);
            three.cluster.log().campaign(next.machine());

            three.await(
                    "a position under the new leader",
                    () -> next.gateway().position().getLeadership() != before.getLeadership());
            Call.Builder read =
                    Call.newBuilder().setPosition(next.gateway().position()).setRun(Steps.steps(Steps.get("x")));

            assertThat(three.call(old, read).reason()).isNotEqualTo(Reason.REASON_HISTORY_LOST);
        }
    }

    @Test
    void theListOfLeadershipsIsBoundedAndOutlastsACheckpoint() {
        ClusterDriver lone = new ClusterDriver(Shape.of(1).checkpointEvery(16 << 10));
        SimulatedNode node = lone.leader();
        Position first = node.gateway().position();
        for (int restart = 0; restart < Positions.LEADERSHIPS + 3; restart++) {
            node.crash();
            node.start();
            lone.run(Steps.put("x", restart)).committed();
        }

        assertThat(lone.cluster.log().committed())
                .anyMatch(entry -> entry.batch().getDecisionsList().stream().anyMatch(decision -> decision.hasPurge()));
        assertThat(node.gateway().history().getLeadershipsCount()).isEqualTo(Positions.LEADERSHIPS);
        lone.call(node, Call.newBuilder().setPosition(first).setRun(Steps.steps(Steps.get("x"))))
                .committed();
    }

    private int copy() {
        driver.pass(ofSeconds(1));
        return driver.cluster.log().committed().size();
    }

    /** The client reaches no node until the rewound cluster has run well past all that it had seen. */
    private void rewindUnseen(int copy) {
        driver.cluster.rewind(copy);
        sdk.process.process().pause();
        driver.cluster.network().heal();
        driver.cluster.start();
        driver.settle();
        driver.pass(ofSeconds(15));
        driver.run(Steps.put("later", 1)).committed();
        sdk.process.process().resume();
    }

    private void restartLeader() {
        SimulatedNode leader = driver.leader();
        leader.crash();
        driver.settle();
        leader.start();
        driver.settle();
    }

    private Watch watch() {
        Watch watch = sdk.space.watchAsync(WatchSpec.prefix(""), update -> completedFuture(true));
        sdk.await(watch.started());
        return watch;
    }

    private String next(String token) {
        WatchRequest.Builder request = WatchRequest.newBuilder();
        var reply = driver.watch(driver.leader(), token.isEmpty() ? request : request.setToken(token))
                .reply();
        assertThat(reply.getFailure().getMessage()).isEmpty();
        return reply.getWatch().getToken();
    }
}
