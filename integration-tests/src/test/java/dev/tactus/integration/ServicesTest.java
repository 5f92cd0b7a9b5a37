package dev.tactus.integration;

import static dev.tactus.Options.within;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.DeadlineException;
import dev.tactus.Key;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.Transaction;
import dev.tactus.TransactionHandle;
import dev.tactus.examples.trip.TripDemo;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.io.PrintStream;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.AfterAll;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** Transactions that span clients, and clients that die or stall, against a real node. */
@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@Tag("long")
class ServicesTest {
    private static final List<Process> HOLDERS = new ArrayList<>();

    private static LocalCluster cluster;
    private static Tactus tactus;
    private static Tactus service;
    private static Space locks;

    @BeforeAll
    static void start() throws IOException {
        cluster = LocalCluster.builder()
                .coordinators(1)
                .jvmFlags("-XX:TieredStopAtLevel=1")
                .start();
        tactus = Tactus.connect(cluster.addresses());
        service = Tactus.connect(cluster.addresses());
        locks = tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName("locks")
                .setAlgorithm(Algorithm.ALGORITHM_LOCKING)
                .build());
    }

    @AfterAll
    static void stop() {
        try (LocalCluster closing = cluster) {
            HOLDERS.forEach(Process::destroyForcibly);
            tactus.close();
            service.close();
            closing.requireNoCrashes();
        }
    }

    @Test
    void theTripDemoReplacesTheHotelThatTimesOut() throws IOException {
        ByteArrayOutputStream output = new ByteArrayOutputStream();
        boolean verified = TripDemo.run(cluster.addresses(), new PrintStream(output, true, UTF_8));
        assertThat(verified).as(output.toString(UTF_8)).isTrue();
        assertThat(output.toString(UTF_8)).contains("with a room at harbour-hotel");
    }

    @Test
    void aKilledClientFreesItsLocksAndAPausedOneCannotCommitThatAttempt() throws Exception {
        Process killed = holder("killed");
        Process paused = holder("paused");
        assertThat(killed.inputReader(UTF_8).readLine()).isEqualTo("holding 0");
        assertThat(paused.inputReader(UTF_8).readLine()).isEqualTo("holding 0");
        killed.destroyForcibly().waitFor();
        signal("STOP", paused);

        // The holders are older, and their deadlines are minutes away: only their leases can let this through.
        locks.update(within(ofSeconds(30)), tx -> {
            tx.put("killed", tx.getForUpdate(Key.number("killed")).orElse(0L) + 10);
            tx.put("paused", tx.getForUpdate(Key.number("paused")).orElse(0L) + 10);
        });
        signal("CONT", paused);
        paused.outputWriter(UTF_8).append("go\ngo\n").close();

        assertThat(paused.inputReader(UTF_8).lines()).containsExactly("holding 10", "committed");
        assertThat(stored("killed")).isEqualTo(10);
        assertThat(stored("paused")).isEqualTo(11);
    }

    @Test
    void aJoinedChildLastsOnlyIfItsParentCommits() {
        locks.update(tx -> {
            tx.put("kept", 1);
            addOne(TransactionHandle.parse(tx.handle().encode()), "kept");
            assertThatThrownBy(() -> tx.child(child -> {
                        addOne(child.handle(), "undone");
                        throw new IllegalStateException("no answer from the service");
                    }))
                    .hasMessage("no answer from the service");
        });
        assertThat(stored("kept")).isEqualTo(2);
        assertThat(stored("undone")).isZero();
    }

    @Test
    void aChildThatMissesItsDeadlineFailsAloneAndItsHandleIsOfNoUse() {
        locks.update(tx -> {
            CompletableFuture<Boolean> cancelled = new CompletableFuture<>();
            List<TransactionHandle> handles = new ArrayList<>();
            tx.get("warm");
            assertThatThrownBy(() -> tx.child(within(Duration.ofSeconds(1)), child -> {
                        child.onCancel(() -> cancelled.complete(true));
                        handles.add(child.handle());
                        addOne(handles.get(0), "late");
                        return cancelled.join();
                    }))
                    .isInstanceOf(DeadlineException.class);
            handles.forEach(
                    handle -> assertThatThrownBy(() -> addOne(handle, "late")).isInstanceOf(TactusException.class));
            tx.put("parent", 1);
        });
        assertThat(stored("late")).isZero();
        assertThat(stored("parent")).isOne();
    }

    @Test
    void aChildThatIsLateBeforeItReachesTheClusterFailsAlone() {
        locks.update(tx -> {
            for (long nanos : new long[] {1, 20_000, 200_000, 1_000_000}) {
                assertThatThrownBy(() -> tx.child(within(Duration.ofNanos(nanos)), ServicesTest::writeForEver))
                        .isInstanceOf(DeadlineException.class);
                assertThatThrownBy(() -> tx.fork(within(Duration.ofNanos(nanos)), ServicesTest::writeForEver)
                                .join())
                        .isInstanceOf(DeadlineException.class);
            }
            tx.put("survivor", 1);
        });
        assertThat(stored("hurried")).isZero();
        assertThat(stored("survivor")).isOne();
    }

    @Test
    void aReadOnlyTransactionCanBeJoinedToRead() {
        locks.update(tx -> tx.put("shown", 7));
        long seen = locks.read(tx -> service.joinRead(
                tx.handle(), child -> child.get(Key.number("shown")).orElseThrow()));
        assertThat(seen).isEqualTo(7);
    }

    @Test
    void aFinishedOrForgedHandleIsRefused() {
        TransactionHandle finished = locks.run(tx -> tx.handle());
        TransactionHandle forged = TransactionHandle.parse(finished.encode().replaceFirst("[^.]+\\.$", "Zm9yZ2Vk."));
        for (TransactionHandle handle : List.of(finished, forged)) {
            assertThatThrownBy(() -> addOne(handle, "refused"))
                    .isInstanceOfSatisfying(
                            TactusException.class,
                            failure -> assertThat(failure.reason()).isEqualTo(Reason.REASON_TRANSACTION_UNKNOWN));
        }
    }

    private static boolean writeForEver(Transaction tx) {
        while (true) {
            tx.put("hurried", 1);
            tx.get("hurried");
        }
    }

    private static void addOne(TransactionHandle handle, String key) {
        service.join(handle, child -> {
            child.put(key, child.get(Key.number(key)).orElse(0L) + 1);
            return true;
        });
    }

    private static long stored(String key) {
        return locks.read(tx -> tx.get(Key.number(key)).orElse(0L));
    }

    private static Process holder(String key) throws IOException {
        Process process = new ProcessBuilder(
                        Path.of(System.getProperty("java.home"), "bin", "java").toString(),
                        "-XX:TieredStopAtLevel=1",
                        "-XX:+PerfDisableSharedMem",
                        "-cp",
                        System.getProperty("java.class.path"),
                        LockHoldingClient.class.getName(),
                        cluster.addresses(),
                        key)
                .redirectError(ProcessBuilder.Redirect.DISCARD)
                .start();
        HOLDERS.add(process);
        return process;
    }

    private static void signal(String name, Process process) throws IOException, InterruptedException {
        assertThat(new ProcessBuilder("sh", "-c", "kill -" + name + " " + process.pid())
                        .start()
                        .waitFor())
                .isZero();
    }
}
