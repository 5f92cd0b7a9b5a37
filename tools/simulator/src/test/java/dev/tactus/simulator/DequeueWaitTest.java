package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.parallel;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.MethodSource;

/** A dequeue that waits behind a busy consumer takes whichever item is free first. */
@ParameterizedClass
@MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
class DequeueWaitTest {
    private final Algorithm algorithm;
    private final ClusterDriver driver;
    private final ClusterDriver.OpenTxn busy;

    DequeueWaitTest(Algorithm algorithm) {
        this.algorithm = algorithm;
        driver = ClusterDriver.of(algorithm);
        driver.run(enqueue("q", 1)).committed();
        busy = driver.begin(dequeue("q"));
    }

    /** The item comes well before a waiter would ask again unprompted. */
    private static Long promptly(ClusterDriver.PendingCall waiter) {
        assertThat(waiter.waits()).isFalse();
        return ClusterDriver.number(
                waiter.response().getResults(waiter.response().getResultsCount() - 1));
    }

    private ClusterDriver.PendingCall waiting(RunRequest.Builder request) {
        ClusterDriver.PendingCall waiter = driver.run(request);
        assertThat(waiter.waits()).isTrue();
        return waiter;
    }

    @ParameterizedTest
    @CsvSource({"0, false", "0, true", "1, false", "1, true"})
    void itTakesAnItemThatArrivesAndLeavesTheBusyConsumerAlone(int priority, boolean keepOpen) {
        ClusterDriver.PendingCall waiter =
                waiting(steps(dequeue("q")).setPriority(priority).setKeepOpen(keepOpen));
        driver.pass(Duration.ofSeconds(1));
        driver.run(enqueue("q", 2)).committed();

        assertThat(promptly(waiter)).isEqualTo(2);
        busy.commit().committed();
    }

    @Test
    void itTakesAnItemThatAnotherConsumerHandsBack() {
        driver.run(enqueue("q", 2)).committed();
        ClusterDriver.OpenTxn second = driver.begin(dequeue("q"));
        ClusterDriver.PendingCall waiter = waiting(steps(dequeue("q")).setKeepOpen(true));
        second.commit(abort()).response();

        assertThat(promptly(waiter)).isEqualTo(2);
    }

    @Test
    void itTakesAnItemThatTheBusyConsumerEnqueuesAsItCommits() {
        ClusterDriver.PendingCall waiter = waiting(steps(dequeue("q")).setKeepOpen(true));
        busy.commit(enqueue("q", 2)).committed();

        assertThat(promptly(waiter)).isEqualTo(2);
    }

    @Test
    void allWaitersFindTheQueueEmptyOnceTheBusyConsumerCommits() {
        List<ClusterDriver.PendingCall> waiters = Stream.generate(
                        () -> waiting(steps(dequeue("q")).setKeepOpen(true)))
                .limit(3)
                .toList();
        busy.commit().committed();

        assertThat(waiters).map(DequeueWaitTest::promptly).containsOnlyNulls();
    }

    @Test
    void itemsThatArriveGoToTheSeniorWaitersFirst() {
        ClusterDriver.PendingCall old = waiting(steps(dequeue("q")));
        ClusterDriver.PendingCall young = waiting(steps(dequeue("q")));
        ClusterDriver.PendingCall urgent = waiting(steps(dequeue("q")).setPriority(1));
        driver.run(enqueue("q", 2), enqueue("q", 3)).committed();

        assertThat(Stream.of(urgent, old).map(DequeueWaitTest::promptly)).containsExactly(2L, 3L);
        assertThat(young.done()).isFalse();
    }

    @Test
    void aWaiterThatHasReadSeesTheItemTogetherWithAllThatCameWithIt() {
        ClusterDriver.PendingCall waiter =
                waiting(steps(get("config"), dequeue("q"), get("x")).setPriority(1));
        driver.pass(Duration.ofSeconds(1));
        driver.run(put("x", 2), enqueue("q", 2)).committed();

        assertThat(waiter.waits()).isFalse();
        assertThat(waiter.committed().getResultsList())
                .map(ClusterDriver::number)
                .containsExactly(null, 2L, 2L);
        busy.commit().committed();
    }

    @Test
    void aSeniorWaiterThatMustRunAgainKeepsItsTurn() {
        ClusterDriver.PendingCall junior = waiting(steps(dequeue("q")));
        ClusterDriver.PendingCall senior =
                waiting(steps(get("config"), dequeue("q")).setPriority(1));
        driver.run(enqueue("q", 2)).committed();

        assertThat(promptly(senior)).isEqualTo(2);
        assertThat(junior.done()).isFalse();
    }

    @Test
    void anItemMakesOnlyOneWaiterRunAgain() {
        List<ClusterDriver.PendingCall> waiters = Stream.generate(() -> driver.run(get("config"), dequeue("q")))
                .limit(20)
                .toList();
        driver.pass(Duration.ofMillis(50));
        for (int item = 0; item < 20; item++) {
            driver.run(enqueue("q", item)).committed();
            driver.pass(Duration.ofMillis(20));
        }

        waiters.forEach(ClusterDriver.PendingCall::committed);
        assertThat(driver.counters("space").getAbortsOrDefault("CONFLICT", 0)).isLessThan(60);
    }

    @Test
    void aWaiterNeverSeesAnItemBesideAValueFromBeforeIt() {
        ClusterDriver.PendingCall waiter = waiting(steps(get("x"), dequeue("q")).setKeepOpen(true));
        ClusterDriver.PendingCall producer = driver.run(put("x", 2), enqueue("q", 2));

        if (algorithm == Algorithm.ALGORITHM_LOCKING) {
            assertThat(producer.waits()).isTrue();
            assertThat(waiter.done()).isFalse();
        } else {
            assertThat(waiter.reason()).isEqualTo(Reason.REASON_CONFLICT);
        }
    }

    @Test
    void aProducerThatHasNotCommittedHidesNoOtherItem() {
        driver.begin(enqueue("empty", 1));
        ClusterDriver.PendingCall waiter = driver.run(dequeue("empty"));
        boolean waits = waiter.waits();
        ClusterDriver.PendingCall second = driver.run(enqueue("empty", 2));

        assertThat(second.waits()).isFalse();
        assertThat(promptly(waiter)).isEqualTo(waits ? Long.valueOf(2) : null);
    }

    @Test
    void itTakesAnItemOfItsOwnRatherThanWait() {
        assertThat(promptly(driver.run(enqueue("q", 2), dequeue("q")))).isEqualTo(2);
    }

    @Test
    void aChildTakesAnItemThatASiblingEnqueues() {
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.PendingCall waiter = waiting(steps(dequeue("q")).setParent(root.handle));
        driver.run(steps(enqueue("q", 2)).setParent(root.handle)).committed();

        assertThat(promptly(waiter)).isEqualTo(2);
        root.commit().committed();
        busy.commit().committed();
    }

    @Test
    void aChildTakesAnItemThatASiblingHandsBack() {
        driver.run(enqueue("q", 2)).committed();
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn sibling = root.fork(dequeue("q"));
        ClusterDriver.PendingCall waiter = waiting(steps(dequeue("q")).setParent(root.handle));
        sibling.commit(abort()).response();

        assertThat(promptly(waiter)).isEqualTo(2);
        root.commit().committed();
    }

    @Test
    void parallelChildrenTakeItemsThatArriveOneByOne() {
        ClusterDriver.PendingCall both = waiting(steps(parallel(child(dequeue("q")), child(dequeue("q")))));
        driver.run(enqueue("q", 2)).committed();
        assertThat(both.waits()).isTrue();
        driver.run(enqueue("q", 3)).committed();

        assertThat(both.waits()).isFalse();
        assertThat(both.committed().getResults(0).getParallel().getChildrenList())
                .map(child -> ClusterDriver.number(child.getResults(0)))
                .containsExactlyInAnyOrder(2L, 3L);
    }

    @Test
    void consumersThatWaitForEachOthersItemsDoNotDeadlock() {
        driver.run(enqueue("a", 1), enqueue("b", 2)).committed();
        ClusterDriver.OpenTxn senior = driver.begin(dequeue("a"));
        ClusterDriver.OpenTxn junior = driver.begin(dequeue("b"));
        List<ClusterDriver.PendingCall> both = List.of(senior.commit(dequeue("b")), junior.commit(dequeue("a")));
        driver.pass(Duration.ofSeconds(1));

        assertThat(both)
                .allMatch(ClusterDriver.PendingCall::done)
                .anyMatch(one -> one.reply().hasRun());
    }

    @Test
    void aWaiterWhoseLockTheBusyConsumerNeedsDoesNotDeadlock() {
        ClusterDriver.PendingCall waiter =
                waiting(steps(getForUpdate("x"), put("x", 1), dequeue("q")).setPriority(1));
        ClusterDriver.PendingCall consumer = busy.commit(put("x", 2));
        driver.pass(Duration.ofSeconds(1));

        assertThat(consumer.done() && waiter.done()).isTrue();
        waiter.committed();
    }
}
