package dev.tactus.multicast;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Clock;
import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Decision;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** When batches leave. Each test begins with a round that takes 2 ms. */
class SequencerTest {
    private static final long ROUND = 2_000_000;

    private final Time time = new Time();
    private final SequencerFixture leader = new SequencerFixture(time, time, batch -> {});
    private final Sequencer sequencer = leader.sequencer;

    @BeforeEach
    void deliverTheFirstBatch() {
        time.pass(ROUND);
        deliverLast();
    }

    @Test
    void aLoneCommitLeavesAtOnce() {
        leader.open = 1;
        propose(1);

        assertThat(sizes()).containsExactly(1);
    }

    @Test
    void aBatchWaitsUntilHalfOfThoseAtWorkHaveJoined() {
        leader.open = 8;
        propose(3);
        assertThat(sizes()).isEmpty();

        propose(1);
        assertThat(sizes()).containsExactly(4);
    }

    @Test
    void aBatchWaitsForOthersNoLongerThanARound() {
        leader.open = 8;
        propose(1);
        time.pass(ROUND - 1);
        assertThat(sizes()).isEmpty();

        time.pass(1);
        assertThat(sizes()).containsExactly(1);
    }

    @Test
    void whenMostQueueForKeysABatchWaitsForEveryHolder() {
        leader.open = 20;
        leader.queued = 16;
        propose(3);
        assertThat(sizes()).isEmpty();

        propose(1);
        assertThat(sizes()).containsExactly(4);
    }

    @Test
    void whenMostQueueForKeysABatchWaitsForThoseWhomTheLastOneWakes() {
        leader.open = 20;
        leader.queued = 18;
        propose(2);
        propose(2);
        time.pass(ROUND);
        deliverLast();
        assertThat(sizes()).containsExactly(2);

        propose(1);
        assertThat(sizes()).containsExactly(2, 3);
    }

    @Test
    void onlyAHardBatchIsExpeditedAndItLeavesBehindASoftOneThatIsStillInFlight() {
        leader.open = 1;
        propose(1);
        sequencer.proposeHard(Decision.getDefaultInstance(), Proposal.unconditional(() -> {}));
        time.pass(0);

        assertThat(sizes()).containsExactly(1, 1);
        assertThat(leader.expedited).containsExactly(2);
    }

    private void propose(int commits) {
        for (int i = 0; i < commits; i++) {
            sequencer.proposeSoft(0, Long.MAX_VALUE, Decision.getDefaultInstance(), Proposal.unconditional(() -> {}));
        }
        time.pass(0);
    }

    private void deliverLast() {
        leader.deliver(leader.batches.get(leader.batches.size() - 1));
        time.pass(0);
    }

    /** Of the batches after the first. */
    private List<Integer> sizes() {
        return leader.batches.stream().skip(1).map(Batch::getDecisionsCount).toList();
    }

    private static final class Time implements Loop, Clock {
        private record Task(long due, long order, Runnable work) {}

        private final PriorityQueue<Task> tasks =
                new PriorityQueue<>(Comparator.comparingLong(Task::due).thenComparingLong(Task::order));
        private long now;
        private long order;

        void pass(long nanos) {
            long end = now + nanos;
            while (!tasks.isEmpty() && tasks.element().due() <= end) {
                now = tasks.element().due();
                tasks.remove().work().run();
            }
            now = end;
        }

        @Override
        public void execute(Runnable task) {
            schedule(0, task);
        }

        @Override
        public Timer schedule(long delayNanos, Runnable work) {
            Task task = new Task(now + Math.max(0, delayNanos), order++, work);
            tasks.add(task);
            return () -> tasks.remove(task);
        }

        @Override
        public long monotonicNanos() {
            return now;
        }

        @Override
        public long wallNanos() {
            return now;
        }
    }
}
