package dev.tactus.integration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Completion;
import dev.tactus.Key;
import dev.tactus.Miss;
import dev.tactus.Repetition;
import dev.tactus.RunListener;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.Task;
import dev.tactus.TaskSpec;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Timing;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CopyOnWriteArrayList;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.TimeUnit;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Hard tasks on three real processes. Runs may miss, since the machine may be busy; nothing else may go wrong. */
@Timeout(120)
@Tag("long")
class HardTaskTest {
    private static final List<Key<Long>> PAIR = List.of(Key.number("left"), Key.number("right"));
    private static final Key<Long> RUNS = Key.number("loop/runs");
    private static final Duration PERIOD = Duration.ofMillis(250);

    private static LocalCluster cluster;
    private static Tactus tactus;

    private final List<Completion> commits = new CopyOnWriteArrayList<>();
    private final List<Miss> misses = new CopyOnWriteArrayList<>();
    private final List<List<Long>> pairsSeen = new CopyOnWriteArrayList<>();
    private final BlockingQueue<Long> committedLefts = new LinkedBlockingQueue<>();

    @BeforeAll
    static void startCluster() throws IOException {
        cluster = LocalCluster.builder().jvmFlags("-XX:TieredStopAtLevel=1").start();
        tactus = Tactus.connect(cluster.addresses().split(",", -1));
        tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName("plant")
                .setTiming(Timing.TIMING_HARD)
                .addReads("default")
                .build());
        cluster.awaitReady();
    }

    @AfterAll
    static void stopCluster() {
        try (LocalCluster closing = cluster) {
            tactus.close();
            closing.requireNoCrashes();
        }
    }

    @Test
    void scheduledRunsAndTheirReadsOfASoftSpaceGoOnThroughAKillOfTheLeader() throws InterruptedException {
        Task task = tactus.admit(TaskSpec.of("loop", "plant")
                .period(PERIOD)
                .budget(Duration.ofMillis(230))
                .writes("loop/"));
        Repetition repetition = task.repeat(
                run -> {
                    // Two requests, which must see one snapshot.
                    pairsSeen.add(PAIR.stream()
                            .map(key -> run.space("default").get(key).orElse(0L))
                            .toList());
                    run.put(RUNS, run.get(RUNS).orElse(0L) + 1);
                },
                new RunListener() {
                    @Override
                    public void onMiss(Miss miss) {
                        misses.add(miss);
                    }

                    @Override
                    public void onCommit(Completion completion) {
                        commits.add(completion);
                        committedLefts.add(pairsSeen.get(pairsSeen.size() - 1).get(0));
                    }
                });
        long written = writeUntilRunsHaveSeen(0);
        LocalNode leader = cluster.leader();
        leader.kill();
        writeUntilRunsHaveSeen(written);
        assertThat(cluster.leader()).isNotEqualTo(leader);
        assertThat(tactus.task("loop").period()).isEqualTo(PERIOD);

        tactus.removeTask("loop");
        assertThatThrownBy(repetition.ended()::join).hasMessageContaining("\"loop\"");
        assertThat(misses)
                .extracting(Miss::cause)
                .contains(Miss.Cause.REMOVED)
                .doesNotContain(Miss.Cause.FAILED, Miss.Cause.UNKNOWN);
        assertThat(pairsSeen).allMatch(pair -> pair.get(0) + pair.get(1) == 0);
        assertThat(commits)
                .allSatisfy(commit -> assertThat(commit.commitTime())
                        .isBetween(commit.release(), commit.release().plus(PERIOD)));
        Optional<Long> stored = tactus.space("plant").read(tx -> tx.get(RUNS));
        assertThat(stored).contains((long) commits.size());
    }

    @Test
    void aBlockingRunHasChildrenForksAndJoinedChildren() {
        Task task = tactus.admit(TaskSpec.of("tree", "plant")
                .period(Duration.ofSeconds(30))
                .budget(Duration.ofSeconds(20))
                .writes("tree"));
        task.update(run -> {
            run.forkUpdate(fork -> fork.add("tree", 1)).join();
            tactus.join(
                    run.handle(),
                    joined -> joined.child(child -> {
                        child.add("tree", 10);
                        return child.space("default").get("absent");
                    }));
        });
        Optional<Long> stored = tactus.space("plant").read(tx -> tx.get(Key.number("tree")));
        assertThat(stored).contains(11L);
    }

    /** Keeps changing the soft pair until three runs have committed on values newer than this one. Returns the last. */
    private long writeUntilRunsHaveSeen(long old) throws InterruptedException {
        Space soft = tactus.space("default");
        long left = old;
        for (int fresh = 0; fresh < 3; ) {
            long next = ++left;
            soft.update(tx -> {
                tx.put(PAIR.get(0), next);
                tx.put(PAIR.get(1), -next);
            });
            Long seen = committedLefts.poll(2, TimeUnit.MILLISECONDS);
            fresh += seen != null && seen > old ? 1 : 0;
        }
        return left;
    }
}
