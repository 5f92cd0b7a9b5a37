package dev.tactus.integration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.AbortedException;
import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.SegmentStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.time.Duration;
import java.util.List;
import java.util.Set;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executor;
import java.util.concurrent.atomic.AtomicInteger;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Three coordinators and one more participant, as real processes that the tests kill with SIGKILL. */
@Timeout(300)
@Tag("long")
class CrashTest {
    private static final Options PATIENT = Options.within(Duration.ofMinutes(2));
    private static final Key<Long> KEY = Key.number("key");
    private static final AtomicInteger SPACES = new AtomicInteger();

    private static LocalCluster cluster;
    private static Tactus tactus;
    private Space space;

    @BeforeAll
    static void startCluster() throws IOException {
        cluster = LocalCluster.builder()
                .participants(1)
                .flags("--checkpoint-size=64KiB", "--log-level=info")
                .jvmFlags("-XX:TieredStopAtLevel=1")
                .start();
        tactus = Tactus.connect(cluster.addresses().split(",", -1));
    }

    @AfterAll
    static void stopCluster() {
        try (LocalCluster closing = cluster) {
            tactus.close();
            closing.requireNoCrashes();
        }
    }

    @BeforeEach
    void makeWhole() {
        restartStopped();
        space = tactus.createSpace("space" + SPACES.incrementAndGet());
        cluster.awaitReady();
    }

    @Test
    void killingTheLeaderUnderLoadLosesNothingAndRepeatsNothing() {
        try (CommitCountingLoad load = new CommitCountingLoad(space)) {
            cluster.leader().kill();
            load.awaitProgress();
            load.verify();
        }
    }

    @Test
    void killingAnOwnerUnderLoadLosesNothingAndRepeatsNothing() {
        try (CommitCountingLoad load = new CommitCountingLoad(space)) {
            GetStatusResponse before = cluster.awaitReady();
            SegmentStatus owned = segments(before).stream()
                    .filter(segment -> !segment.getOwner().equals(before.getLeader()))
                    .findFirst()
                    .orElseThrow();

            cluster.node(owned.getOwner()).kill();

            load.awaitProgress();
            load.verify();
            assertThat(segments(cluster.awaitReady()).get(owned.getIndex()).getEpoch())
                    .isGreaterThan(owned.getEpoch());
        }
    }

    @Test
    void killingEveryNodeAtOnceUnderLoadLosesNothingAndRepeatsNothing() {
        try (CommitCountingLoad load = new CommitCountingLoad(space)) {
            cluster.nodes().parallelStream().forEach(LocalNode::kill);
            restartStopped();
            load.awaitProgress();
            load.verify();
        }
    }

    @Test
    void aWipedNodeRejoinsAndThenCountsTowardsTheMajority() {
        try (CommitCountingLoad load = new CommitCountingLoad(space)) {
            awaitPurgePast(cluster.awaitReady().getPosition());
            LocalNode wiped = cluster.leader();
            wiped.wipe();
            load.awaitProgress();
            restartStopped();
            load.awaitProgress();

            cluster.nodes().stream()
                    .filter(node -> !node.equals(wiped))
                    .findFirst()
                    .orElseThrow()
                    .kill();

            load.awaitProgress();
            load.verify();
        }
    }

    @Test
    void aNodeThatWasDownPastThePurgeCatchesUpAndServesWhatItMissed() throws IOException {
        try (CommitCountingLoad load = new CommitCountingLoad(space)) {
            LocalNode behind = cluster.leader();
            behind.kill();
            long logged = Files.size(behind.log());
            load.awaitProgress();
            awaitPurgePast(cluster.awaitReady().getPosition());

            restartStopped();

            assertThat(Files.readString(behind.log()).substring((int) logged)).contains("copying its segments");
            // With these two gone, some segments have no copy but the one that was just made.
            cluster.node("p1").kill();
            cluster.nodes().stream()
                    .filter(node -> !node.equals(behind))
                    .findFirst()
                    .orElseThrow()
                    .kill();
            assertThat(segments(cluster.awaitReady()))
                    .anyMatch(segment -> segment.getReadyReplicasList().equals(List.of(behind.id())));
            load.awaitProgress();
            load.verify();
        }
    }

    @Test
    void anIndependentTransactionOutlivesTheAbortOfTheParentAroundIt() {
        assertThatThrownBy(() -> space.update(PATIENT, parent -> {
                    parent.child(child -> {
                        child.put("child", 1);
                        return child.get("child");
                    });
                    space.update(PATIENT, independent -> independent.put("independent", 1));
                    throw parent.abort("never mind");
                }))
                .isInstanceOf(AbortedException.class);

        assertThat(space.read(PATIENT, tx -> tx.getAll("child", "independent")).stream()
                        .map(value -> value.isPresent()))
                .containsExactly(false, true);
    }

    @Test
    void aTransactionCanBeginWriteAndCommitOnThreeThreads() {
        Executor fresh = task -> new Thread(task).start();
        Set<Thread> threads = ConcurrentHashMap.newKeySet();

        space.runAsync(PATIENT, tx -> {
                    threads.clear();
                    threads.add(Thread.currentThread());
                    CompletableFuture<Boolean> written = tx.get(KEY)
                            .thenApplyAsync(
                                    absent -> {
                                        tx.put(KEY, 3L);
                                        return threads.add(Thread.currentThread());
                                    },
                                    fresh);
                    return written.thenApplyAsync(done -> threads.add(Thread.currentThread()), fresh);
                })
                .join();

        assertThat(threads).hasSize(3);
        assertThat(stored()).isEqualTo(3);
    }

    @Test
    void aCallerWhoseReplyIsDroppedBeforeTheLeaderDiesLearnsThatItCommittedOnce() throws IOException {
        LocalNode leader = cluster.leader();
        try (ReplyDroppingProxy proxy =
                        new ReplyDroppingProxy(cluster.node("p1").address());
                Tactus client = Tactus.connect(proxy.address())) {
            AtomicInteger attempts = new AtomicInteger();
            CompletableFuture<Long> outcome = CompletableFuture.supplyAsync(() -> client.space(space.name())
                    .run(PATIENT, tx -> {
                        attempts.incrementAndGet();
                        long next = tx.get(KEY).orElse(0L) + 1;
                        tx.put(KEY, next);
                        proxy.dropReplies();
                        return next;
                    }));
            cluster.await("the commit", status -> stored() == 1);
            assertThat(outcome).isNotDone();

            leader.kill();
            proxy.passReplies();

            assertThat(outcome.join()).isEqualTo(1);
            assertThat(attempts).hasValue(1);
            assertThat(stored()).isEqualTo(1);
        }
    }

    @Test
    void aClientWhoseFirstCallComesAfterTheLeadersDeathRecoversByItself() {
        LocalNode leader = cluster.leader();
        try (Tactus client = Tactus.connect((leader.address() + "," + cluster.addresses()).split(",", -1))) {
            leader.kill();

            client.space(space.name()).update(PATIENT, tx -> tx.put(KEY, 5L));
        }

        assertThat(stored()).isEqualTo(5);
    }

    private long stored() {
        return space.read(PATIENT, tx -> tx.get(KEY).orElse(0L));
    }

    private List<SegmentStatus> segments(GetStatusResponse status) {
        return status.getSegmentsList().stream()
                .filter(segment -> segment.getSpace().equals(space.name()))
                .toList();
    }

    private static void awaitPurgePast(long position) {
        cluster.await("a purge", status -> status.getPurgedPosition() > position);
    }

    private static void restartStopped() {
        cluster.nodes().stream().filter(node -> !node.isRunning()).forEach(LocalNode::start);
        cluster.awaitReady();
    }
}
