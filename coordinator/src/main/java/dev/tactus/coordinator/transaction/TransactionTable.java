package dev.tactus.coordinator.transaction;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.interval.PointAllocator;
import dev.tactus.coordinator.access.ResultMemoryPool;
import dev.tactus.coordinator.access.SpaceStatistics;
import dev.tactus.coordinator.access.TransactionLifecycle;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjLongConsumer;
import java.util.function.Predicate;
import java.util.random.RandomGenerator;

/** The root transactions of one term, the tables that they share, and the events that abort several of them at once. */
public final class TransactionTable implements SegmentRouter.Listener {
    private static final int MAX_OPEN = 20_000;
    private static final long MAX_HEAP_BYTES = 96 << 20;

    private static final Failure WOUNDED = Failures.of(
            Reason.REASON_CONFLICT, "an older or more urgent transaction needed the same keys; run it again");
    private static final Failure HIERARCHY_CHANGED =
            Failures.of(Reason.REASON_CONFLICT, "the hierarchy of the transaction's space was changed; run it again");
    private static final Failure OWNER_CHANGED = Failures.of(
            Reason.REASON_FAILOVER, "the owner of a segment that the transaction used has changed; run it again");

    public final HandleTable handles;
    public final LeaseTable leases;
    public final QueueWaiters queueWaiters;

    final Loop loop;
    final RetryTokens retryTokens;
    final HotKeyTracker hotKeys = new HotKeyTracker();
    final PointAllocator pointAllocator = new PointAllocator();
    final ResultMemoryPool results = new ResultMemoryPool();

    private final Sequencer sequencer;
    private final Map<Integer, SpaceStatistics> statistics = new HashMap<>();

    /** The undecided roots by number, the oldest first. */
    private final Map<Long, RootTransaction> open = new LinkedHashMap<>();

    /** The open roots, and those whose commits are yet to be delivered. */
    private final Set<RootTransaction> unfinished = new HashSet<>();

    private long lastNumber;
    private long heapBytes;
    private int hardCount;

    public TransactionTable(Loop loop, Sequencer sequencer, RandomGenerator random) {
        this.loop = loop;
        this.sequencer = sequencer;
        this.leases = new LeaseTable(loop, sequencer.clock());
        this.queueWaiters = new QueueWaiters(loop, open::get, this::wounded);
        this.retryTokens = new RetryTokens(sequencer.term());
        this.handles = new HandleTable(sequencer.term(), random);
    }

    public SpaceStatistics statistics(int space) {
        return statistics.computeIfAbsent(space, none -> new SpaceStatistics());
    }

    public Collection<RootTransaction> open() {
        return Collections.unmodifiableCollection(open.values());
    }

    public int softCount() {
        return open.size() - hardCount;
    }

    /** Whether another soft transaction should be refused. */
    public boolean tooManyOpen() {
        return softCount() >= MAX_OPEN;
    }

    /** Whether open transactions hold so much that none should be allowed to grow. */
    public boolean overMemoryLimit() {
        return heapBytes > MAX_HEAP_BYTES;
    }

    /** The lowest time at which any transaction reads or writes a space, or may yet. */
    public long oldestSnapshot(int space) {
        return open.values().stream()
                .mapToLong(root -> root.floorIn(space))
                .reduce(sequencer.deliveredStamp(), Math::min);
    }

    public void abortAll(Failure failure) {
        abortEach(root -> true, failure);
    }

    /** Aborts the updates whose activity links were computed in a hierarchy that has since changed. */
    public void hierarchyChanged(Set<Integer> spaces) {
        abortEach(
                root -> spaces.contains(root.options().space().getId()) && root.timestamp.isActiveUpdate(),
                HIERARCHY_CHANGED);
    }

    @Override
    public void epochsEnded() {
        abortEach(root -> root.participants.lostAnOwner(), OWNER_CHANGED);
    }

    @Override
    public void wounded(long number) {
        RootTransaction root = open.get(number);
        if (root != null && root.state() != TransactionState.QUEUED) {
            root.abort(WOUNDED);
        }
    }

    /** The term is over. No caller or owner is told, since the links to them are closed. */
    public void stop() {
        List.copyOf(open.values()).forEach(root -> root.decide(TransactionState.ABORTING));
    }

    /** Reports how much of each kind of thing transactions hold. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("open transactions", open.size());
        held.accept("unreleased transactions", unfinished.size());
        held.accept("open runs", hardCount);
        held.accept("bytes of open transactions", heapBytes);
        held.accept("bytes of results", results.held());
        held.accept("queues with waiters", queueWaiters.size());
        held.accept("safe-time holds", sequencer.safeTimes().size());
        held.accept("handles", handles.size());
        held.accept("leases", leases.size());
    }

    void add(RootTransaction root) {
        int hard = root.lane() == Lane.HARD ? 1 : 0;
        root.lifecycle.acquire(TransactionLifecycle.Until.DECIDED, () -> {
            open.put(root.number(), root);
            hardCount += hard;
            return () -> {
                open.remove(root.number());
                hardCount -= hard;
            };
        });
        root.lifecycle.acquire(TransactionLifecycle.Until.ENDED, () -> {
            unfinished.add(root);
            return () -> unfinished.remove(root);
        });
    }

    /** By space, the lowest time at which an unfinished update may be holding the safe time. */
    Map<Integer, Long> floors() {
        Map<Integer, Long> floors = new HashMap<>();
        unfinished.stream()
                .filter(root -> root.timestamp.isActiveUpdate())
                .forEach(root -> floors.merge(root.options().space().getId(), root.timestamp.floor(), Math::min));
        return floors;
    }

    /** Aborts the roots whose deadlines lie before a time, in case their timers have not. */
    void abortOverdue(long time) {
        List.copyOf(open.values()).forEach(root -> root.abortIfLate(time));
    }

    long nextNumber() {
        return ++lastNumber;
    }

    void charge(long bytes) {
        heapBytes += bytes;
    }

    private void abortEach(Predicate<RootTransaction> test, Failure failure) {
        for (RootTransaction root : List.copyOf(open.values())) {
            if (test.test(root)) {
                root.abort(failure);
            }
        }
    }
}
