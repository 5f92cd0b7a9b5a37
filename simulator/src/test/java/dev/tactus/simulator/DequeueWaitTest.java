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
@MethodSource("dev.tactus.simulator.Rig#algorithms")
class DequeueWaitTest {
    private final Algorithm algorithm;
    private final Rig rig;
    private final Rig.Open busy;

    DequeueWaitTest(Algorithm algorithm) {
        this.algorithm = algorithm;
        rig = Rig.of(algorithm);
        rig.run(enqueue("q", 1)).committed();
        busy = rig.begin(dequeue("q"));
    }

    /** The item comes well before a waiter would ask again unprompted. */
    private static Long promptly(Rig.Pending waiter) {
        assertThat(waiter.waits()).isFalse();
        return Rig.number(waiter.response().getResults(waiter.response().getResultsCount() - 1));
    }

    private Rig.Pending waiting(RunRequest.Builder request) {
        Rig.Pending waiter = rig.run(request);
        assertThat(waiter.waits()).isTrue();
        return waiter;
    }

    @ParameterizedTest
    @CsvSource({"0, false", "0, true", "1, false", "1, true"})
    void itTakesAnItemThatArrivesAndLeavesTheBusyConsumerAlone(int priority, boolean keepOpen) {
        Rig.Pending waiter = waiting(steps(dequeue("q")).setPriority(priority).setKeepOpen(keepOpen));
        rig.pass(Duration.ofSeconds(1));
        rig.run(enqueue("q", 2)).committed();

        assertThat(promptly(waiter)).isEqualTo(2);
        busy.commit().committed();
    }

    @Test
    void itTakesAnItemThatAnotherConsumerHandsBack() {
        rig.run(enqueue("q", 2)).committed();
        Rig.Open second = rig.begin(dequeue("q"));
        Rig.Pending waiter = waiting(steps(dequeue("q")).setKeepOpen(true));
        second.commit(abort()).response();

        assertThat(promptly(waiter)).isEqualTo(2);
    }

    @Test
    void itTakesAnItemThatTheBusyConsumerEnqueuesAsItCommits() {
        Rig.Pending waiter = waiting(steps(dequeue("q")).setKeepOpen(true));
        busy.commit(enqueue("q", 2)).committed();

        assertThat(promptly(waiter)).isEqualTo(2);
    }

    @Test
    void allWaitersFindTheQueueEmptyOnceTheBusyConsumerCommits() {
        List<Rig.Pending> waiters = Stream.generate(
                        () -> waiting(steps(dequeue("q")).setKeepOpen(true)))
                .limit(3)
                .toList();
        busy.commit().committed();

        assertThat(waiters).map(DequeueWaitTest::promptly).containsOnlyNulls();
    }

    @Test
    void itemsThatArriveGoToTheSeniorWaitersFirst() {
        Rig.Pending old = waiting(steps(dequeue("q")));
        Rig.Pending young = waiting(steps(dequeue("q")));
        Rig.Pending urgent = waiting(steps(dequeue("q")).setPriority(1));
        rig.run(enqueue("q", 2), enqueue("q", 3)).committed();

        assertThat(Stream.of(urgent, old).map(DequeueWaitTest::promptly)).containsExactly(2L, 3L);
        assertThat(young.done()).isFalse();
    }

    @Test
    void aWaiterThatHasReadSeesTheItemTogetherWithAllThatCameWithIt() {
        Rig.Pending waiter =
                waiting(steps(get("config"), dequeue("q"), get("x")).setPriority(1));
        rig.pass(Duration.ofSeconds(1));
        rig.run(put("x", 2), enqueue("q", 2)).committed();

        assertThat(waiter.waits()).isFalse();
        assertThat(waiter.committed().getResultsList()).map(Rig::number).containsExactly(null, 2L, 2L);
        busy.commit().committed();
    }

    @Test
    void aSeniorWaiterThatMustRunAgainKeepsItsTurn() {
        Rig.Pending junior = waiting(steps(dequeue("q")));
        Rig.Pending senior = waiting(steps(get("config"), dequeue("q")).setPriority(1));
        rig.run(enqueue("q", 2)).committed();

        assertThat(promptly(senior)).isEqualTo(2);
        assertThat(junior.done()).isFalse();
    }

    @Test
    void anItemMakesOnlyOneWaiterRunAgain() {
        List<Rig.Pending> waiters = Stream.generate(() -> rig.run(get("config"), dequeue("q")))
                .limit(20)
                .toList();
        rig.pass(Duration.ofMillis(50));
        for (int item = 0; item < 20; item++) {
            rig.run(enqueue("q", item)).committed();
            rig.pass(Duration.ofMillis(20));
        }

        waiters.forEach(Rig.Pending::committed);
        assertThat(rig.counters("space").getAbortsOrDefault("CONFLICT", 0)).isLessThan(60);
    }

    @Test
    void aWaiterNeverSeesAnItemBesideAValueFromBeforeIt() {
        Rig.Pending waiter = waiting(steps(get("x"), dequeue("q")).setKeepOpen(true));
        Rig.Pending producer = rig.run(put("x", 2), enqueue("q", 2));

        if (algorithm == Algorithm.ALGORITHM_LOCKING) {
            assertThat(producer.waits()).isTrue();
            assertThat(waiter.done()).isFalse();
        } else {
            assertThat(waiter.reason()).isEqualTo(Reason.REASON_CONFLICT);
        }
    }

    @Test
    void aProducerThatHasNotCommittedHidesNoOtherItem() {
        rig.begin(enqueue("empty", 1));
        Rig.Pending waiter = rig.run(dequeue("empty"));
        boolean waits = waiter.waits();
        Rig.Pending second = rig.run(enqueue("empty", 2));

        assertThat(second.waits()).isFalse();
        assertThat(promptly(waiter)).isEqualTo(waits ? Long.valueOf(2) : null);
    }

    @Test
    void itTakesAnItemOfItsOwnRatherThanWait() {
        assertThat(promptly(rig.run(enqueue("q", 2), dequeue("q")))).isEqualTo(2);
    }

    @Test
    void aChildTakesAnItemThatASiblingEnqueues() {
        Rig.Open root = rig.begin();
        Rig.Pending waiter = waiting(steps(dequeue("q")).setParent(root.handle));
        rig.run(steps(enqueue("q", 2)).setParent(root.handle)).committed();

        assertThat(promptly(waiter)).isEqualTo(2);
        root.commit().committed();
        busy.commit().committed();
    }

    @Test
    void aChildTakesAnItemThatASiblingHandsBack() {
        rig.run(enqueue("q", 2)).committed();
        Rig.Open root = rig.begin();
        Rig.Open sibling = root.fork(dequeue("q"));
        Rig.Pending waiter = waiting(steps(dequeue("q")).setParent(root.handle));
        sibling.commit(abort()).response();

        assertThat(promptly(waiter)).isEqualTo(2);
        root.commit().committed();
    }

    @Test
    void parallelChildrenTakeItemsThatArriveOneByOne() {
        Rig.Pending both = waiting(steps(parallel(child(dequeue("q")), child(dequeue("q")))));
        rig.run(enqueue("q", 2)).committed();
        assertThat(both.waits()).isTrue();
        rig.run(enqueue("q", 3)).committed();

        assertThat(both.waits()).isFalse();
        assertThat(both.committed().getResults(0).getParallel().getChildrenList())
                .map(child -> Rig.number(child.getResults(0)))
                .containsExactlyInAnyOrder(2L, 3L);
    }

    @Test
    void consumersThatWaitForEachOthersItemsDoNotDeadlock() {
        rig.run(enqueue("a", 1), enqueue("b", 2)).committed();
        Rig.Open senior = rig.begin(dequeue("a"));
        Rig.Open junior = rig.begin(dequeue("b"));
        List<Rig.Pending> both = List.of(senior.commit(dequeue("b")), junior.commit(dequeue("a")));
        rig.pass(Duration.ofSeconds(1));

        assertThat(both).allMatch(Rig.Pending::done).anyMatch(one -> one.reply().hasRun());
    }

    @Test
    void aWaiterWhoseLockTheBusyConsumerNeedsDoesNotDeadlock() {
        Rig.Pending waiter =
                waiting(steps(getForUpdate("x"), put("x", 1), dequeue("q")).setPriority(1));
        Rig.Pending consumer = busy.commit(put("x", 2));
        rig.pass(Duration.ofSeconds(1));

        assertThat(consumer.done() && waiter.done()).isTrue();
        waiter.committed();
    }
}
