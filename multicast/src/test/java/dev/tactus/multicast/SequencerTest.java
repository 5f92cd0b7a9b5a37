package dev.tactus.multicast;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Clock;
import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.PriorityQueue;
import java.util.function.Consumer;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;

/** When batches leave. Each test begins with a round that takes 2 ms. */
class SequencerTest {
    private static final long ROUND = 2_000_000;

    private final Time time = new Time();
    private final Log log = new Log();
    private final Load load = new Load();
    private final Sequencer sequencer = new Sequencer(
            new Host(new Peer("n1", "n1:1"), Role.ROLE_COORDINATOR, time, time, (address, envelope) -> {}),
            log,
            new Sequencer.TermStart(1, 0, 0, 0, time.wallNanos(), time.monotonicNanos(), true, 1),
            0,
            load);

    @BeforeEach
    void landTheFirstBatch() {
        time.pass(ROUND);
        land();
    }

    @Test
    void aLoneCommitLeavesAtOnce() {
        load.open = 1;
        propose(1);

        assertThat(sizes()).containsExactly(1);
    }

    @Test
    void aBatchWaitsUntilHalfOfThoseAtWorkHaveJoined() {
        load.open = 8;
        propose(3);
        assertThat(sizes()).isEmpty();

        propose(1);
        assertThat(sizes()).containsExactly(4);
    }

    @Test
    void aBatchWaitsForOthersNoLongerThanARound() {
        load.open = 8;
        propose(1);
        time.pass(ROUND - 1);
        assertThat(sizes()).isEmpty();

        time.pass(1);
        assertThat(sizes()).containsExactly(1);
    }

    @Test
    void whenMostQueueForKeysABatchWaitsForEveryHolder() {
        load.open = 20;
        load.queued = 16;
        propose(3);
        assertThat(sizes()).isEmpty();

        propose(1);
        assertThat(sizes()).containsExactly(4);
    }

    @Test
    void whenMostQueueForKeysABatchWaitsForThoseWhomTheLastOneWakes() {
        load.open = 20;
        load.queued = 18;
        propose(2);
        propose(2);
        time.pass(ROUND);
        land();
        assertThat(sizes()).containsExactly(2);

        propose(1);
        assertThat(sizes()).containsExactly(2, 3);
    }

    @Test
    void onlyAHardBatchIsHurriedAndItLeavesBehindASoftOneThatHasNotLanded() {
        load.open = 1;
        propose(1);
        sequencer.proposeHard(Decision.getDefaultInstance(), Proposal.unconditional(() -> {}));
        time.pass(0);

        assertThat(sizes()).containsExactly(1, 1);
        assertThat(log.hurried).containsExactly(2);
    }

    private void propose(int commits) {
        for (int i = 0; i < commits; i++) {
            sequencer.proposeSoft(0, Long.MAX_VALUE, Decision.getDefaultInstance(), Proposal.unconditional(() -> {}));
        }
        time.pass(0);
    }

    private void land() {
        sequencer.delivered(new OrderedLog.Entry(log.batches.size(), log.batches.get(log.batches.size() - 1)));
        time.pass(0);
    }

    /** Of the batches after the first. */
    private List<Integer> sizes() {
        return log.batches.stream().skip(1).map(Batch::getDecisionsCount).toList();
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

    private static final class Log implements OrderedLog {
        final List<Batch> batches = new ArrayList<>();

        /** Indexes into the batches. */
        final List<Integer> hurried = new ArrayList<>();

        @Override
        public void append(Batch batch) {
            batches.add(batch);
        }

        @Override
        public void expediteNext() {
            hurried.add(batches.size());
        }

        @Override
        public void start(Listener listener) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void read(long after, int maxBytes, Consumer<Page> reader) {
            throw new UnsupportedOperationException();
        }

        @Override
        public void compact(long position, Snapshot snapshot) {
            throw new UnsupportedOperationException();
        }
    }

    private static final class Load implements Sequencer.LeaderLoad {
        int open;
        int queued;

        @Override
        public int softTransactions() {
            return open;
        }

        @Override
        public int queuedForKeys() {
            return queued;
        }

        @Override
        public boolean hasTasks() {
            return false;
        }

        @Override
        public boolean hasActiveRuns() {
            return false;
        }

        @Override
        public boolean releaseWithin(long nanos) {
            return false;
        }

        @Override
        public boolean replicasOverloaded() {
            return false;
        }
    }
}
