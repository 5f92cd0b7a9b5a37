package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.at;
import static dev.tactus.simulator.Steps.check;
import static dev.tactus.simulator.Steps.delete;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.history;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.share;
import static dev.tactus.simulator.Steps.stale;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Timestamp;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.History;
import dev.tactus.v1.HistoryResult;
import dev.tactus.v1.KeyVersion;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import dev.tactus.v1.SpaceCounters;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.stream.IntStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;
import org.junit.jupiter.params.provider.MethodSource;

/** Reads of bounded staleness and at past times (real-time paper, 11.2). */
class SnapshotTest {
    @Test
    void anIntervalUpdateThatHasJustBegunInAnIdleClusterIsWaitedFor() {
        ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_INTERVAL);
        driver.pass(Duration.ofSeconds(1));
        for (int phase = 0; phase < 4; phase++) {
            driver.pass(Duration.ofMillis(50L * phase));
            ClusterDriver.OpenTxn brief = driver.begin(get("x"), put("x", 1));
            driver.run(put("y", phase)).committed();
            driver.run(put("z", phase)).committed();
            ClusterDriver.PendingCall read = driver.run(stale(Duration.ZERO, get("z")));
            brief.commit().committed();

            assertThat(ClusterDriver.number(read.committed().getResults(0))).isEqualTo(phase);
        }
    }

    private static final Duration LOOSE = Duration.ofSeconds(30);
    private static final Duration SETTLING = Duration.ofMillis(300);

    private static List<Long> numbers(RunResponse response) {
        return response.getResultsList().stream().map(ClusterDriver::number).toList();
    }

    /** Each of its segments is on one node alone, and the keys x and y are on different ones. */
    private static ClusterDriver scattered(Algorithm algorithm) {
        ClusterDriver driver = new ClusterDriver(Shape.split(1, 3));
        driver.use(CreateSpaceRequest.newBuilder()
                .setName("space")
                .setAlgorithm(algorithm)
                .setSegments(3)
                .setReplicas(1));
        assertThat(driver.ownerOf("x")).isNotEqualTo(driver.ownerOf("y"));
        return driver;
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void anOpenWriterHoldsUpNoSnapshotAndFindsNoTraceOfOne(Algorithm algorithm) {
        ClusterDriver driver = ClusterDriver.of(algorithm);
        Timestamp written = driver.run(put("x", 1), put("y", 1)).committed().getCommitTime();
        driver.pass(SETTLING);
        ClusterDriver.OpenTxn writer = driver.begin(getForUpdate("x"), put("x", 2));
        driver.pass(SETTLING);
        SpaceCounters before = driver.counters("space");

        ClusterDriver.PendingCall onePhase = driver.run(stale(LOOSE, get("x"), get("y")));
        ClusterDriver.PendingCall twoPhases = driver.run(driver.follower(), stale(LOOSE, scan("")));
        ClusterDriver.PendingCall past = driver.run(at(written, get("x"), get("y")));

        assertThat(onePhase.waits() || !twoPhases.done() || !past.done()).isFalse();
        assertThat(numbers(onePhase.committed())).containsExactly(1L, 1L).isEqualTo(numbers(past.committed()));
        assertThat(ClusterDriver.keys(twoPhases.committed().getResults(0))).containsExactly("x", "y");
        assertThat(driver.counters("space")).isEqualTo(before);
        writer.commit(put("y", 2)).committed();
    }

    @Test
    void theCountersDoShowWhatAnOrdinaryReaderCosts() {
        ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_TIMESTAMP);
        ClusterDriver.OpenTxn writer = driver.begin(put("x", 2));
        ClusterDriver.PendingCall reader =
                driver.run(steps(get("y"), get("x")).setReadOnly(ReadOnly.getDefaultInstance()));
        assertThat(reader.waits()).isTrue();

        assertThat(writer.commit(put("y", 2)).reason()).isEqualTo(Reason.REASON_CONFLICT);

        reader.committed();
        SpaceCounters counters = driver.counters("space");
        assertThat(List.of(counters.getLocks(), counters.getPins(), counters.getWaits()))
                .containsExactly(2L, 2L, 1L);
        assertThat(counters.getAbortsMap()).isEqualTo(Map.of("CONFLICT", 1L));
    }

    /** The design's trap 4. In commit order, y = 2 would be seen without the x = 2 that comes before it. */
    @ParameterizedTest
    @EnumSource(names = {"ALGORITHM_TIMESTAMP", "ALGORITHM_INTERVAL"})
    void aSnapshotGoesByPointsAndNotByTheOrderOfCommits(Algorithm algorithm) {
        ClusterDriver driver = ClusterDriver.of(algorithm);
        driver.run(put("x", 1), put("y", 1)).committed();
        driver.pass(SETTLING);
        ClusterDriver.OpenTxn earlier = driver.begin(get("y"), put("x", 2));
        Timestamp later = driver.run(put("y", 2)).committed().getCommitTime();
        driver.pass(SETTLING);

        assertThat(numbers(driver.run(stale(LOOSE, get("x"), get("y"))).committed()))
                .containsExactly(1L, 1L);
        ClusterDriver.PendingCall tooSoon = driver.run(at(later, get("x"), get("y")));
        assertThat(tooSoon.waits()).isFalse();
        assertThat(tooSoon.reason()).isEqualTo(Reason.REASON_TOO_STALE);
        earlier.commit().committed();
        driver.pass(SETTLING);
        assertThat(numbers(driver.run(at(later, get("x"), get("y"))).committed()))
                .containsExactly(2L, 2L);
    }

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void aReaderCanAskForItsOwnLastCommitOrForNoStalenessAtAll(Algorithm algorithm) {
        ClusterDriver driver = ClusterDriver.of(algorithm);
        for (long value = 0; value < 10; value += 2) {
            Timestamp mine = driver.run(put("x", value)).committed().getCommitTime();
            RunRequest.Builder read =
                    steps(get("x")).setReadOnly(ReadOnly.newBuilder().setNotBefore(mine));
            assertThat(numbers(driver.run(driver.follower(), read).committed())).containsExactly(value);

            driver.run(put("x", value + 1)).committed();
            assertThat(numbers(driver.run(driver.follower(), stale(Duration.ZERO, get("x")))
                            .committed()))
                    .containsExactly(value + 1);
        }
    }

    @Test
    void aLoneNodeServesSnapshotsUntilTheyWouldBeTooStaleAndThenSaysSoAtOnce() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        driver.run(put("x", 1)).committed();
        driver.pass(SETTLING);
        SimulatedNode survivor = driver.follower();
        driver.cluster.nodes().stream().filter(node -> !node.equals(survivor)).forEach(SimulatedNode::crash);
        driver.pass(Duration.ofSeconds(5));

        assertThat(numbers(driver.run(survivor, stale(LOOSE, get("x"))).committed()))
                .containsExactly(1L);
        ClusterDriver.PendingCall strict = driver.run(survivor, stale(Duration.ofSeconds(4), get("x")));
        assertThat(strict.waits()).isFalse();
        assertThat(strict.reason()).isEqualTo(Reason.REASON_TOO_STALE);
    }

    @Test
    void aJumpOfTheNextLeadersClockDoesNotMakeACutOffNodeLookFresh() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        SimulatedNode old = driver.leader();
        driver.cluster.nodes().stream()
                .filter(node -> !node.equals(old))
                .forEach(node -> node.machine().jumpWallClock(Duration.ofHours(1)));
        old.crash();
        driver.run(put("x", 1)).committed();
        old.start();
        driver.settle();
        driver.pass(SETTLING);
        driver.cluster.isolate(old);
        driver.run(put("x", 2)).committed();
        driver.pass(Duration.ofSeconds(3));

        assertThat(driver.run(old, stale(Duration.ofSeconds(2), get("x"))).reason())
                .isEqualTo(Reason.REASON_TOO_STALE);
    }

    @Test
    void inOnePhaseTheGatewayPicksTheVersionsThatALaggingReplicaHasToo() {
        ClusterDriver driver = scattered(Algorithm.ALGORITHM_OPTIMISTIC);
        SimulatedNode slow = driver.ownerOf("y");
        SimulatedNode fast = driver.ownerOf("x");
        driver.run(put("x", 1), put("y", 1)).committed();
        driver.pass(SETTLING);
        driver.cluster.network().hold(driver.leader().machine(), slow.machine(), Duration.ofSeconds(1));
        List<String> messages = new ArrayList<>();

        for (int ahead : new int[] {3, 20}) {
            IntStream.range(0, ahead)
                    .forEach(value -> driver.run(put("x", 100 + value)).committed());
            messages.clear();
            driver.world.traceTo(messages::add);

            assertThat(numbers(
                            driver.run(fast, stale(LOOSE, get("x"), get("y"))).committed()))
                    .containsExactly(1L, 1L);
            assertThat(messages.stream().filter(line -> line.contains("snapshot_read")))
                    .hasSize(ahead == 3 ? 2 : 3);
        }
    }

    @Test
    void aFrozenReplicaIsPassedOver() {
        ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_OPTIMISTIC);
        driver.run(put("x", 1)).committed();
        driver.pass(SETTLING);
        for (String node : List.of("n2", "n3", "n4")) {
            driver.cluster.node(node).pause();
            assertThat(numbers(driver.run(stale(LOOSE, get("x"), scan(""))).committed()))
                    .startsWith(1L);
            driver.cluster.node(node).resume();
        }
    }

    @Test
    void anyNodeGoesOnWithASnapshotInPagesAndThroughChildren() {
        ClusterDriver driver = scattered(Algorithm.ALGORITHM_LOCKING);
        driver.run(IntStream.range(10, 30).mapToObj(i -> put("k" + i, i)).toArray(Step[]::new))
                .committed();
        ClusterDriver.OpenTxn snapshot = driver.begin(stale(Duration.ZERO, share()));
        String shared = snapshot.last.getResults(0).getShare().getParent();
        driver.run(delete("k15"), put("k155", 0)).committed();

        List<String> keys = new ArrayList<>();
        for (String after = "k"; !after.isEmpty(); ) {
            RunRequest.Builder page = steps(
                            scan(Scan.newBuilder().setAfter(after).setLimit(3)))
                    .setTransaction(snapshot.handle)
                    .setKeepOpen(true);
            StepResult result = driver.run(driver.cluster.nodes().get(keys.size() % 4), page)
                    .response()
                    .getResults(0);
            keys.addAll(ClusterDriver.keys(result));
            after = result.getScan().getResumeAfter();
        }

        assertThat(keys)
                .isEqualTo(IntStream.range(10, 30).mapToObj(i -> "k" + i).toList());
        RunResponse child = driver.run(
                        steps(optional(check("k15", 0)), get("k15")).setParent(shared))
                .committed();
        assertThat(child.getResults(0).getChild().getFailure().getDepth()).isEqualTo(2);
        assertThat(ClusterDriver.number(child.getResults(1))).isEqualTo(15);
        assertThat(snapshot.commit().committed().getCommitTime()).isEqualTo(snapshot.last.getSnapshotTime());
    }

    @Test
    void aHistoryListsValuesDeletionsAndSumsNewestFirstInPages() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        List<Timestamp> times = Stream.of(put("x", 1), add("x", 2), delete("x"), add("x", 7))
                .map(step -> driver.run(step).committed().getCommitTime())
                .toList();
        History.Builder ask = History.newBuilder().setKey("x").setLimit(3);

        HistoryResult first = driver.run(stale(Duration.ZERO, history(ask)))
                .committed()
                .getResults(0)
                .getHistory();
        HistoryResult rest = driver.run(stale(LOOSE, history(ask.setBefore(first.getResumeBefore()))))
                .committed()
                .getResults(0)
                .getHistory();

        assertThat(first.getVersionsList())
                .map(version -> version.hasValue() ? version.getValue().getNumber() : null)
                .containsExactly(7L, null, 3L);
        assertThat(rest.getVersionsList()).map(KeyVersion::getTime).containsExactly(times.get(0));
        assertThat(rest.hasResumeBefore() || rest.getTruncated()).isFalse();
        assertThat(times)
                .map(time -> numbers(driver.run(at(time, get("x"))).committed()).get(0))
                .containsExactly(1L, 3L, null, 7L);
    }

    @Test
    void childrenEndAsTheyDoAtTheLeader() {
        ClusterDriver driver = new ClusterDriver(Shape.of(1));
        driver.run(put("x", 1)).committed();
        Step[] steps = {
            Steps.optional(get("x"), Steps.child(Steps.check("x", 2))),
            Steps.parallel(Steps.optional(Steps.abort()), Steps.child(get("x"), scan("x"))),
            Steps.parallel(Steps.child(Steps.abort()), Steps.child(Steps.check("x", 2)))
        };

        RunResponse snapshot = driver.run(stale(Duration.ZERO, steps)).response();

        assertThat(snapshot.getResultsList())
                .hasSize(3)
                .isEqualTo(driver.run(steps).response().getResultsList());
    }

    @Test
    void largeValuesComeInSeveralRoundsUpToTheLimitOfResults() {
        ClusterDriver driver = new ClusterDriver(Shape.of(1));
        Step[] gets = IntStream.range(0, 9).mapToObj(i -> get("k" + i)).toArray(Step[]::new);
        IntStream.range(0, 9)
                .forEach(i ->
                        driver.run(put("k" + i, text("x".repeat(1 << 20)))).committed());

        assertThat(driver.run(stale(Duration.ZERO, Arrays.copyOf(gets, 7)))
                        .committed()
                        .getResultsList())
                .hasSize(7)
                .allMatch(result -> result.getGet().hasValue());
        assertThat(driver.run(stale(Duration.ZERO, gets)).reason()).isEqualTo(Reason.REASON_LIMIT_EXCEEDED);
    }

    @Test
    void badRequestsNameTheirFault() {
        ClusterDriver driver = new ClusterDriver(Shape.of(3));
        Timestamp now = driver.status().getClusterTime();

        assertThat(driver.run(stale(LOOSE, put("x", 1))).failure().getMessage()).contains("cannot write");
        assertThat(driver.run(stale(Duration.ofSeconds(-1))).failure().getMessage())
                .contains("negative");
        assertThat(driver.run(stale(LOOSE).setSpace("defualt")).reason()).isEqualTo(Reason.REASON_SPACE_UNKNOWN);
        assertThat(driver.run(at(now.toBuilder().setSeconds(Long.MAX_VALUE).build()))
                        .failure()
                        .getMessage())
                .contains("in the future");
        assertThat(driver.run(at(Timestamp.getDefaultInstance(), get("x"))).reason())
                .isEqualTo(Reason.REASON_NOT_RETAINED);
        assertThat(driver.run(at(now, get("other", "x"))).failure().getMessage())
                .contains("alone");
        assertThat(driver.run(history(History.newBuilder().setKey("x")))
                        .failure()
                        .getMessage())
                .contains("needs a snapshot");
        assertThat(driver.run(steps().setTransaction("g1.vAAAA")).reason())
                .isEqualTo(Reason.REASON_TRANSACTION_UNKNOWN);
    }
}
