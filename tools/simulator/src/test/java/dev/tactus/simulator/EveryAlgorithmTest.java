package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.beginChild;
import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.parallel;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.rollBackChild;
import static dev.tactus.simulator.Steps.share;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ParallelResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import java.util.stream.LongStream;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** What must hold, and must not get in the way, under each of the four algorithms. */
@ParameterizedClass
@MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
class EveryAlgorithmTest {
    private final ClusterDriver driver;

    EveryAlgorithmTest(Algorithm algorithm) {
        driver = ClusterDriver.of(algorithm);
    }

    @Test
    void aChildThatWroteBlindAndRolledBackHoldsNobodyUp() {
        ClusterDriver.OpenTxn parent = driver.begin(put("other", 1), beginChild(), put("k", 1));
        parent.then(rollBackChild());

        ClusterDriver.PendingCall outsider = driver.run(put("k", 2), get("k"));

        assertThat(outsider.waits()).isFalse();
        outsider.committed();
        assertThat(driver.run(get("k")).waits()).isFalse();
        parent.commit().committed();
        assertThat(driver.read("k")).isEqualTo(2);
    }

    @Test
    void aSlowTransactionCommitsAmongFiftyFastOnes() {
        List<ClusterDriver.PendingCall> fast = new ArrayList<>();
        Runnable refill = () -> {
            fast.removeIf(one -> one.done() && one.committed() != null);
            while (fast.size() < 50) {
                fast.add(driver.run(get("k"), put("k", 1)));
            }
        };
        String retry = "";
        Reply outcome;
        int attempts = 0;
        do {
            assertThat(++attempts).isLessThan(6);
            refill.run();
            outcome = driver.run(steps(get("k")).setKeepOpen(true).setRetry(retry))
                    .reply();
            for (int millis = 0; millis < 30; millis++) {
                refill.run();
                driver.pass(Duration.ofMillis(1));
            }
            if (outcome.hasRun()) {
                outcome = driver.run(steps(put("k", 2))
                                .setTransaction(outcome.getRun().getTransaction()))
                        .reply();
            }
            retry = outcome.getFailure().getRetry();
        } while (outcome.hasFailure());

        assertThat(outcome.getRun().getState()).isEqualTo(State.STATE_COMMITTED);
        fast.forEach(ClusterDriver.PendingCall::committed);
    }

    @Test
    void sixtyFourAddsFarFromTheBoundNeitherWaitNorAbort() {
        driver.run(put("stock", 1_000)).committed();
        List<ClusterDriver.OpenTxn> clients =
                Stream.generate(() -> driver.begin(get("other"))).limit(64).collect(Collectors.toList());
        Collections.shuffle(clients, driver.world.random());
        clients.forEach(client -> client.then(add("stock", -3, 0)));
        Collections.shuffle(clients, driver.world.random());

        clients.stream().map(ClusterDriver.OpenTxn::commit).toList().forEach(ClusterDriver.PendingCall::committed);

        assertThat(driver.read("stock")).isEqualTo(1_000 - 3 * 64);
    }

    @Test
    void theBoundIsNeverCrossedAndAllThatFitGetThrough() {
        driver.run(put("stock", 100)).committed();

        List<ClusterDriver.PendingCall> all =
                Stream.generate(() -> driver.run(add("stock", -3, 0))).limit(64).toList();

        assertThat(all.stream().filter(one -> one.reply().hasFailure()).map(ClusterDriver.PendingCall::reason))
                .hasSize(64 - 33)
                .containsOnly(Reason.REASON_BOUND_FAILED);
        assertThat(driver.read("stock")).isEqualTo(1);
    }

    @Test
    void aWrongTypeOrAnOverflowIsAnErrorBeforeCommit() {
        driver.run(put("text", text("seven")), put("huge", Long.MAX_VALUE - 1)).committed();

        assertThat(driver.begin().send(add("text", 1)).reason()).isEqualTo(Reason.REASON_WRONG_TYPE);
        assertThat(driver.begin().send(add("huge", 2)).reason()).isEqualTo(Reason.REASON_OVERFLOW);
        List<ClusterDriver.PendingCall> both = List.of(driver.run(add("huge", 1)), driver.run(add("huge", 1)));

        assertThat(both.stream().map(one -> one.reply().getFailure().getReason()))
                .containsExactlyInAnyOrder(Reason.REASON_UNSPECIFIED, Reason.REASON_OVERFLOW);
        assertThat(driver.read("huge")).isEqualTo(Long.MAX_VALUE);
    }

    @Test
    void sixteenConsumersTakeDifferentItemsWithoutWaitingAndTheNextWaitsForOneToComeBack() {
        driver.run(IntStream.range(0, 16).mapToObj(i -> enqueue("q", i)).toArray(Step[]::new))
                .committed();

        List<ClusterDriver.OpenTxn> consumers =
                Stream.generate(() -> driver.begin(dequeue("q"))).limit(16).toList();
        assertThat(consumers.stream().map(consumer -> ClusterDriver.number(consumer.last.getResults(0))))
                .isEqualTo(LongStream.range(0, 16).boxed().toList());
        ClusterDriver.PendingCall next = driver.run(dequeue("q"));
        assertThat(next.waits()).isTrue();

        consumers.stream()
                .filter(consumer -> !consumer.equals(consumers.get(5)))
                .forEach(consumer -> consumer.commit().committed());
        consumers.get(5).commit(abort()).response();

        assertThat(ClusterDriver.number(next.committed().getResults(0))).isEqualTo(5);
        assertThat(driver.run(dequeue("q"))
                        .committed()
                        .getResults(0)
                        .getDequeue()
                        .hasValue())
                .isFalse();
    }

    @Test
    void aLongQueueIsDrainedInOrderThroughAChangeOfOwner() {
        driver.run(dequeue("q")).committed();
        driver.run(IntStream.range(0, 1_500).mapToObj(i -> enqueue("q", i)).toArray(Step[]::new))
                .committed();
        List<Long> taken = new ArrayList<>();

        for (int round = 0; round < 4; round++) {
            if (round == 2) {

                driver.cluster.nodes().subList(1, 4).forEach(SimulatedNode::crash);
                driver.cluster.start();
            }
            driver.run(Collections.nCopies(400, dequeue("q")).toArray(Step[]::new))
                    .committed()
                    .getResultsList()
                    .forEach(result -> taken.add(ClusterDriver.number(result)));
        }

        assertThat(taken.subList(0, 1_500))
                .isEqualTo(LongStream.range(0, 1_500).boxed().toList());
        assertThat(taken.subList(1_500, 1_600)).containsOnlyNulls();
    }

    @Test
    void aChildThatRollsBackPutsItsItemBack() {
        driver.run(enqueue("q", 1)).committed();

        RunResponse response = driver.run(optional(dequeue("q"), abort()), dequeue("q"), dequeue("q"))
                .committed();

        assertThat(response.getResultsList().subList(1, 3))
                .map(ClusterDriver::number)
                .containsExactly(1L, null);
    }

    @Test
    void parallelChildrenThatConflictAreRunAgainAndTheRootIsNot() {
        ClusterDriver.OpenTxn root = driver.begin(put("mine", 1));
        Step[] children = IntStream.range(0, 100)
                .mapToObj(i -> child(get("k"), get("j" + i), put("k", i)))
                .toArray(Step[]::new);

        ParallelResult result = root.then(parallel(children)).get(0).getParallel();
        root.commit().committed();

        assertThat(result.getChildrenList().stream().map(child -> ClusterDriver.number(child.getResults(0))))
                .doesNotHaveDuplicates();
    }

    @Test
    void ofTwoForksThatConflictOnlyOneIsAborted() {
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn one = root.fork(get("k"));
        ClusterDriver.OpenTxn other = root.fork(get("k"));

        List<ClusterDriver.PendingCall> both = List.of(one.commit(put("k", 1)), other.commit(put("k", 2)));

        assertThat(both.stream().map(each -> each.reply().getFailure()).filter(failure -> failure.getCode() != 0))
                .singleElement()
                .matches(failure -> failure.getReason() == Reason.REASON_CONFLICT && failure.getDepth() == 1);
        root.commit().committed();
        assertThat(driver.read("k")).isEqualTo(both.get(0).reply().hasRun() ? 1 : 2);
    }

    @Test
    void forksThatAddOrDequeueDoNotConflict() {
        driver.run(put("stock", 100), enqueue("q", 1), enqueue("q", 2)).committed();
        ClusterDriver.OpenTxn root = driver.begin();
        List<ClusterDriver.OpenTxn> forks = Stream.generate(() -> root.fork(add("stock", -1, 0), dequeue("q")))
                .limit(2)
                .toList();

        forks.forEach(fork -> fork.commit().committed());
        root.commit().committed();

        assertThat(forks.stream().map(fork -> ClusterDriver.number(fork.last.getResults(1))))
                .containsExactly(1L, 2L);
        assertThat(driver.read("stock")).isEqualTo(98);
    }

    @Test
    void aParentCommitsPastARunningChildWhichThenHasNoEffectAndHoldsNothing() {
        ClusterDriver.OpenTxn root = driver.begin(put("parent", 1));
        ClusterDriver.OpenTxn slow = root.fork(put("child", 1));

        root.commit().committed();

        assertThat(slow.commit().reason()).isEqualTo(Reason.REASON_ORPHANED);
        assertThat(Stream.of("parent", "child").map(driver::read)).containsExactly(1L, null);
    }

    @Test
    void aRepeatedCommitOfAChildIsAppliedOnce() {
        ClusterDriver.OpenTxn root = driver.begin();
        RunRequest.Builder whole = steps(add("k", 1)).setParent(root.handle).setRequestId("whole");
        RunRequest.Builder last =
                steps(add("k", 10)).setTransaction(root.fork().handle).setRequestId("last");

        Stream.of(whole, last, whole, last)
                .forEach(request -> driver.run(request).committed());
        root.commit().committed();

        assertThat(driver.read("k")).isEqualTo(11);
    }

    @Test
    void aSharedHandleBeginsChildrenButCannotCommit() {
        ClusterDriver.OpenTxn root = driver.begin(share());
        String shared = root.last.getResults(0).getShare().getParent();

        driver.run(steps(put("k", 1)).setParent(shared)).committed();

        assertThat(driver.run(steps().setTransaction(shared)).failure().getMessage())
                .contains("can only be given as parent");
        root.commit().committed();
        assertThat(driver.read("k")).isEqualTo(1);
    }

    /** Once the owner that held or pinned x is lost, the reader sees the old y or is aborted. */
    @Test
    void aReaderSeesNoMixedStateAcrossAChangeOfOwner() {
        driver.run(put("x", 0), put("y", 0)).committed();
        ClusterDriver.OpenTxn writer = driver.begin(get("other"));
        ClusterDriver.OpenTxn reader = driver.begin(get("x"));
        driver.ownerOf("x").crash();
        driver.pass(Duration.ofSeconds(3));
        writer.commit(put("x", 1), put("y", 1)).reply();

        Reply second = reader.send(get("y")).reply();

        assertThat(
                        second.hasFailure()
                                ? 0
                                : ClusterDriver.number(second.getRun().getResults(0)))
                .isZero();
    }

    @Test
    void theLogsSafeTimeStaysBelowEveryLaterPointAndMovesOnWhenTransactionsEnd() {
        ClusterDriver.OpenTxn slow = driver.begin(get("x"));
        driver.run(put("x", 1), put("other", 1)).waits();
        driver.pass(Duration.ofSeconds(1));
        Batch before = lastBatch();
        slow.commit(put("y", 1)).reply();
        driver.pass(Duration.ofSeconds(1));

        long safe = before.getSafeTimesCount() == 0
                ? before.getSafeTime()
                : before.getSafeTimes(0).getTime();
        assertThat(driver.cluster.log().committed().stream()
                        .flatMap(entry -> entry.batch().getDecisionsList().stream())
                        .filter(decision -> decision.hasCommit() && decision.getStamp() > before.getStamp()))
                .allMatch(decision -> decision.getCommit().getPoint() == 0
                        || decision.getCommit().getPoint() > safe);
        assertThat(lastBatch().getSafeTimesList()).isEmpty();
        assertThat(lastBatch().getSafeTime()).isGreaterThan(before.getStamp());
    }

    private Batch lastBatch() {
        return driver.cluster
                .log()
                .committed()
                .get(driver.cluster.log().committed().size() - 1)
                .batch();
    }

    @Test
    void siblingsThatWaitForOneItemGetItWhenItComesBackWithoutTheirRootBeingAborted() {
        driver.run(enqueue("q", 1)).committed();
        ClusterDriver.OpenTxn holder = driver.begin(dequeue("q"));
        ClusterDriver.PendingCall both = driver.begin().send(parallel(child(dequeue("q")), child(dequeue("q"))));
        assertThat(both.waits()).isTrue();

        holder.commit(abort()).response();

        assertThat(both.response().getResults(0).getParallel().getChildrenList())
                .map(child -> ClusterDriver.number(child.getResults(0)))
                .containsExactlyInAnyOrder(1L, null);
    }

    @Test
    void aLongRunOfAddsBesideAnOpenChildIsNotTakenForTooManyWrites() {
        ClusterDriver.OpenTxn root = driver.begin();
        root.fork();

        root.commit(Collections.nCopies(100_001, add("k", 1)).toArray(Step[]::new))
                .committed();

        assertThat(driver.read("k")).isEqualTo(100_001);
    }
}
