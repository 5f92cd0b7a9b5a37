package dev.tactus.integration;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.AsyncTransaction;
import dev.tactus.Completion;
import dev.tactus.DeadlineException;
import dev.tactus.Entry;
import dev.tactus.HistoryRecorder;
import dev.tactus.Key;
import dev.tactus.Miss;
import dev.tactus.Repetition;
import dev.tactus.RunListener;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.SpaceChange;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.Task;
import dev.tactus.TaskSpec;
import dev.tactus.UnavailableException;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Timing;
import java.io.StringWriter;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** The SDK's hard tasks against the real roles, in simulated time. */
class SimulatedTaskTest {
    private static final Key<Long> COUNT = Key.number("loop/count");
    private static final Duration PERIOD = ofMillis(100);

    private final World world = new World(1);
    private final SimulatedCluster cluster = new SimulatedCluster(world, Shape.of(3));
    private final SimulatedClient client = new SimulatedClient(cluster, "client");
    private final StringWriter history = new StringWriter();
    private final Tactus tactus = client.sdk(cluster.nodes())
            .record(new HistoryRecorder(history, world::now))
            .connect();
    private final Space soft = tactus.space("default");
    private final Space plant = tactus.space("plant");
    private final List<Completion> commits = new ArrayList<>();
    private final List<Miss> misses = new ArrayList<>();
    private final RunListener listener = new RunListener() {
        @Override
        public void onMiss(Miss miss) {
            misses.add(miss);
        }

        @Override
        public void onCommit(Completion completion) {
            commits.add(completion);
        }
    };
    private Task task;
    private int calls;

    @BeforeEach
    void admit() {
        cluster.start();
        world.runFor(ofSeconds(3));
        await(tactus.createSpaceAsync(CreateSpaceRequest.newBuilder()
                .setName("plant")
                .setTiming(Timing.TIMING_HARD)
                .addReads("default")
                .build()));
        task = await(tactus.admitAsync(
                TaskSpec.of("loop", "plant").period(PERIOD).budget(ofMillis(40)).writes("loop/")));
        world.runFor(ofSeconds(1));
    }

    @Test
    void tasksAreFoundListedAndRemoved() {
        assertThat(await(tactus.taskAsync("loop")).deadline()).isEqualTo(PERIOD);
        assertThat(await(tactus.tasksAsync()))
                .extracting(status -> status.getTask().getName())
                .containsExactly("loop");
        assertThat(reason(tactus.admitAsync(
                        TaskSpec.of("big", "plant").period(PERIOD).budget(PERIOD))))
                .isEqualTo(Reason.REASON_TASK_DOES_NOT_FIT);
        await(tactus.removeTaskAsync("loop"));
        assertThat(reason(tactus.taskAsync("loop"))).isEqualTo(Reason.REASON_TASK_UNKNOWN);
        assertThat(reason(task.runAsync(this::increment))).isEqualTo(Reason.REASON_TASK_UNKNOWN);
        assertThatThrownBy(() -> TaskSpec.of("loop", "plant").period(Duration.ZERO))
                .hasMessageContaining("period");
    }

    @Test
    void aRunThatIsHeldForLongerThanAnyTimeoutIsNotCutShort() {
        Task slow = await(tactus.admitAsync(TaskSpec.of("slow", "plant")
                .period(ofSeconds(30))
                .deadline(PERIOD)
                .budget(ofMillis(40))
                .writes("slow")));
        for (int run = 0; run < 2; run++) {
            Duration left = await(slow.runAsync(tx -> {
                assertThat(tx.remaining()).isEqualTo(PERIOD);
                return tx.get("slow").thenApply(unused -> {
                    tx.add("slow", 1);
                    return tx.remaining();
                });
            }));
            assertThat(left).isBetween(ofMillis(80), PERIOD.minusNanos(1));
        }
        assertThat(world.now()).isGreaterThan(ofSeconds(30).toNanos());
    }

    @Test
    void aRunHasChildrenForksAndJoinedChildren() {
        await(task.runAsync(tx -> tx.child(this::increment)
                .thenCompose(unused -> tx.fork(this::increment))
                .thenCompose(unused -> tx.handle())
                .thenCompose(handle -> tactus.joinAsync(handle, this::increment))));
        assertThat(count()).isEqualTo(3);
    }

    @Test
    void anOverrunIsADeadlineFailureAndIsNotRunAgain() {
        CompletableFuture<?> run = task.runAsync(tx -> increment(tx).thenCompose(unused -> sleep(ofMillis(60))));
        assertThat(failure(run)).isInstanceOf(DeadlineException.class);
        assertThat(reason(run)).isEqualTo(Reason.REASON_BUDGET_OVERRUN);
        assertThat(calls).isOne();
        assertThat(count()).isZero();
    }

    @Test
    void anUndeclaredAccessInAChildEndsTheRoot() {
        assertThat(reason(task.runAsync(tx -> increment(tx)
                        .thenCompose(unused -> tx.fork(child -> child.get("other")))
                        .handle((value, caught) -> true))))
                .isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        assertThat(count()).isZero();
    }

    @Test
    void anotherSpaceIsReadPastOwnWritesAndRecordedUnderItsName() {
        await(soft.runAsync(tx -> {
            tx.put(COUNT, 7L);
            return completedFuture(true);
        }));
        world.runFor(ofSeconds(1));
        Optional<Long> seen = await(task.runAsync(
                tx -> increment(tx).thenCompose(unused -> tx.space("default").get(COUNT))));
        assertThat(seen).contains(7L);
        assertThat(reason(soft.readAsync(tx -> tx.space("plant").get(COUNT))))
                .isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        await(tactus.updateSpaceAsync(SpaceChange.of("default").reads("plant")));
        world.runFor(ofSeconds(1));
        List<Entry> entries = new ArrayList<>();
        await(soft.readAsync(tx -> tx.fork(child -> child.space("plant").forEach(Scan.all(), entries::add))));
        assertThat(entries).extracting(entry -> entry.value().asNumber()).containsExactly(1L);
        assertThat(history.toString().lines())
                .anyMatch(line -> line.contains("\"begin\"") && line.contains("\"space\":\"plant\""))
                .anyMatch(line -> line.contains("\"get\"") && line.contains("\"space\":\"default\""))
                .anyMatch(line -> line.contains("\"scan\"") && line.contains("\"space\":\"plant\""));
    }

    @Test
    void aFullSoftLaneLeavesRoomForRuns() {
        Tactus narrow = client.sdk(cluster.nodes()).maxPendingRequests(1).connect();
        Task same = await(narrow.taskAsync("loop"));
        var first = narrow.space("default").readAsync(tx -> tx.get("a"));
        var second = narrow.space("default").readAsync(tx -> tx.get("a"));
        assertThat(await(same.runAsync(this::increment))).isOne();
        assertThat(await(first)).isEmpty();
        assertThat(failure(second)).isInstanceOf(UnavailableException.class);
    }

    @Test
    void releasesKeepToOneGridThoughTheClocksDriftApart() {
        client.process().machine().drift(400);
        Repetition repetition = task.repeatAsync(this::increment, listener);
        world.runFor(Duration.ofMinutes(2));
        finish(repetition);
        assertThat(misses).isEmpty();
        assertThat(commits).hasSizeGreaterThan(1_190).allSatisfy(commit -> {
            assertThat(Duration.between(commits.get(0).release(), commit.release()))
                    .isEqualTo(PERIOD.multipliedBy(commit.period()));
            assertThat(commit.latency()).isBetween(Duration.ZERO, ofMillis(30));
            assertThat(commit.commitTime()).isBeforeOrEqualTo(commit.deadline());
        });
    }

    @Test
    void aStallMissesEachOfItsPeriodsAndCausesNoBurst() {
        Repetition repetition = task.repeatAsync(this::increment, listener);
        world.runFor(ofMillis(1_050));
        client.process().pause();
        world.runFor(ofSeconds(1));
        client.process().resume();
        int before = calls;
        world.runFor(ofMillis(40));
        assertThat(calls - before).isOne();
        world.runFor(ofSeconds(1));
        finish(repetition);
        assertThat(misses).hasSize(9).allMatch(miss -> miss.cause() == Miss.Cause.SKIPPED);
        assertThat(misses.get(0).lateness()).isBetween(ofMillis(800), ofMillis(900));
    }

    @Test
    void aCommitThatIsAcknowledgedAfterItsDeadlineIsLate() {
        Repetition repetition = task.repeatAsync(
                tx -> increment(tx).thenRun(() -> {
                    if (calls == 5) {
                        world.after(1_000, client.process()::pause);
                        world.after(ofMillis(120).toNanos(), client.process()::resume);
                    }
                }),
                listener);
        world.runFor(ofSeconds(1));
        finish(repetition);
        assertThat(misses).singleElement().satisfies(miss -> {
            assertThat(miss.cause()).isEqualTo(Miss.Cause.LATE);
            assertThat(miss.period()).isEqualTo(4);
            assertThat(miss.lateness()).isBetween(ofMillis(20), ofMillis(40));
        });
    }

    @Test
    void aRepetitionOutlivesItsLeaderWhereverTheCrashFalls() {
        Repetition repetition = task.repeatAsync(this::increment, listener);
        for (int offset = 0; offset < 12; offset++) {
            int before = calls;
            assertThat(world.runUntil(() -> calls > before, ofSeconds(1))).isTrue();
            world.runFor(Duration.ofNanos(offset * 400_000L));
            var leader = cluster.leader().orElseThrow();
            leader.crash();
            world.runFor(ofSeconds(6));
            int missed = misses.size();
            leader.start();
            world.runFor(ofSeconds(2));
            assertThat(misses).hasSize(missed);
        }
        finish(repetition);
        assertThat(misses).isNotEmpty();
    }

    @Test
    void busySoftClientsLeaveTheTimeBeforeEachReleaseFree() {
        Repetition repetition = task.repeatAsync(this::increment, listener);
        world.runFor(ofMillis(500));
        List<Long> acknowledged = new ArrayList<>();
        for (int key = 0; key < 200; key++) {
            keepWriting("key" + key, acknowledged);
        }
        world.runFor(ofMillis(500));
        finish(repetition);
        assertThat(acknowledged).hasSizeGreaterThan(2_000);
        assertThat(commits)
                .allSatisfy(run -> assertThat(acknowledged)
                        .noneMatch(time -> time - run.plannedNanos() < 0
                                && run.plannedNanos() - time < ofMillis(8).toNanos()));
    }

    @Test
    void removingTheTaskEndsItsRepetitionWithACause() {
        Repetition repetition = task.repeatAsync(this::increment, listener);
        world.runFor(ofSeconds(1));
        await(tactus.removeTaskAsync("loop"));
        assertThat(reason(repetition.ended())).isEqualTo(Reason.REASON_TASK_UNKNOWN);
        assertThat(misses).extracting(Miss::cause).containsExactly(Miss.Cause.REMOVED);
    }

    @Test
    void closingTheClientEndsItsRepetitions() {
        Repetition repetition = task.repeatAsync(this::increment, listener);
        world.runFor(ofSeconds(1));
        await(tactus.closeAsync());
        await(repetition.ended());
        assertThat(failure(task.runAsync(this::increment))).isInstanceOf(IllegalStateException.class);
    }

    /** Every period is reported once, and exactly those that are reported as committed have had an effect. */
    private void finish(Repetition repetition) {
        repetition.close();
        await(repetition.ended());
        List<Long> periods = Stream.concat(
                        commits.stream().map(Completion::period),
                        misses.stream()
                                .filter(miss -> miss.cause() != Miss.Cause.LATE)
                                .map(Miss::period))
                .sorted()
                .toList();
        assertThat(periods)
                .isEqualTo(LongStream.range(0, periods.size()).boxed().toList());
        assertThat(count()).isEqualTo(commits.size());
    }

    private CompletableFuture<Long> increment(AsyncTransaction tx) {
        calls++;
        return tx.get(COUNT).thenApply(count -> {
            tx.put(COUNT, count.orElse(0L) + 1);
            return count.orElse(0L) + 1;
        });
    }

    private void keepWriting(String key, List<Long> acknowledged) {
        var unused = soft.runAsync(tx -> tx.get(key).thenAccept(old -> tx.put(key, 1)))
                .thenRun(() -> {
                    acknowledged.add(client.nanoTime());
                    keepWriting(key, acknowledged);
                });
    }

    private long count() {
        return await(plant.readAsync(tx -> tx.get(COUNT))).orElse(0L);
    }

    private CompletableFuture<Boolean> sleep(Duration time) {
        CompletableFuture<Boolean> woken = new CompletableFuture<>();
        client.schedule(time.toNanos(), () -> woken.complete(true));
        return woken;
    }

    private <T> T await(CompletableFuture<T> future) {
        assertThat(world.runUntil(future::isDone, Duration.ofMinutes(1))).isTrue();
        return future.join();
    }

    private Throwable failure(CompletableFuture<?> future) {
        Throwable failure = await(future.handle((value, thrown) -> thrown));
        return failure instanceof CompletionException ? failure.getCause() : failure;
    }

    private Reason reason(CompletableFuture<?> future) {
        return ((TactusException) failure(future)).reason();
    }
}
