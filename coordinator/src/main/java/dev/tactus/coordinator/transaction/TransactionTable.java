package dev.tactus.coordinator.transaction;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.interval.PointAllocator;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.coordinator.access.RetryState;
import dev.tactus.coordinator.access.SpaceStatistics;
import dev.tactus.coordinator.access.TransactionLifecycle;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hardread.HardReads;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.load.ResultMemoryPool;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.coordinator.schedule.TaskRun;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Share;
import dev.tactus.v1.Step;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.ObjLongConsumer;
import java.util.random.RandomGenerator;

/**
 * The undecided transactions of one term. Each leaves this table exactly once, by an abort or by a
 * decision, so the first of those wins.
 */
public final class TransactionTable implements SegmentRouter.Listener {
    private static final int OPEN = 20_000;
    private static final long HEAP_BYTES = 96 << 20;

    private static final Failure WOUNDED = Failures.of(
            Reason.REASON_CONFLICT, "an older or more urgent transaction needed the same keys; run it again");
    private static final Failure HIERARCHY_CHANGED =
            Failures.of(Reason.REASON_CONFLICT, "the hierarchy of the transaction's space was changed; run it again");
    private static final Failure OWNER_CHANGED = Failures.of(
            Reason.REASON_FAILOVER, "the owner of a segment that the transaction used has changed; run it again");

    /** Where transactions read and write. These are made after the table, since they report to it. */
    public record Routes(SegmentRouter router, HardReads hardReads, Catalog catalog, Hierarchies hierarchies) {}

    private final Loop loop;
    private final Sequencer sequencer;
    private final HandleTable handles;
    private final RetryTokens retryTokens;
    private final HotKeyTracker hotKeys = new HotKeyTracker();
    private final PointAllocator sharedPoints = new PointAllocator();
    private final LeaseTable leases;
    private final Map<Long, RootTransaction> open = new LinkedHashMap<>();

    /** Those that are open, and those whose commits are decided but not yet delivered. */
    private final Set<RootTransaction> unreleased = new HashSet<>();

    private final QueueWaiters queueWaiters;
    private final Map<Integer, SpaceStatistics> counts = new HashMap<>();
    private final ResultMemoryPool results = new ResultMemoryPool();
    private long numbers;
    private long bytes;
    private int runs;

    public TransactionTable(Loop loop, Sequencer sequencer, RandomGenerator random) {
        this.loop = loop;
        this.sequencer = sequencer;
        this.leases = new LeaseTable(loop, sequencer.clock(), this::abort);
        this.queueWaiters = new QueueWaiters(loop, open::get, this::wounded);
        this.retryTokens = new RetryTokens(sequencer.term());
        this.handles = new HandleTable(sequencer.term(), random);
    }

    public HandleTable handles() {
        return handles;
    }

    public LeaseTable leases() {
        return leases;
    }

    public SpaceStatistics counts(int space) {
        return counts.computeIfAbsent(space, none -> new SpaceStatistics());
    }

    /** Aborts the updates whose activity links belong to a hierarchy that is no more. */
    public void hierarchyChanged(Set<Integer> spaces) {
        for (RootTransaction transaction : spaces.isEmpty() ? List.<RootTransaction>of() : List.copyOf(open.values())) {
            if (spaces.contains(transaction.options().space().getId())
                    && transaction.participants().active()) {
                abort(transaction, HIERARCHY_CHANGED);
            }
        }
    }

    public void abortAll(Failure failure) {
        List.copyOf(open.values()).forEach(transaction -> abort(transaction, failure));
    }

    /** The oldest first. */
    Collection<RootTransaction> open() {
        return Collections.unmodifiableCollection(open.values());
    }

    public int softCount() {
        return open.size() - runs;
    }

    /** Whether another soft transaction should be refused. */
    public boolean tooManyOpen() {
        return softCount() >= OPEN;
    }

    /** Whether open transactions hold so much that none should be allowed to grow. */
    public boolean overMemoryLimit() {
        return bytes > HEAP_BYTES;
    }

    /** Begins a root, given the token of its previous attempt or an empty one, and the steps of its first request. */
    public RootTransaction begin(TransactionOptions options, String retry, List<Step> steps, Routes routes)
            throws Refusal {
        RetryState retryState = retryTokens.redeem(options.run() == null ? retry : "", options);
        Set<ByteKey> hot = retryState.reservation() == null
                ? hotKeys.among(steps, options, sequencer.clock().now())
                : Set.of();
        if (!hot.isEmpty()) {
            retryState = retryState.reserving(options.space().getId(), hot);
        }
        SegmentRouter router = routes.router();
        Loop lane = options.run() == null ? loop : loop.urgent();
        long number = ++numbers;
        TransactionParticipants participants = new TransactionParticipants(
                new TransactionParticipants.Leader(
                        router,
                        sequencer,
                        routes.hierarchies(),
                        counts(options.space().getId()),
                        results.new Share()),
                number,
                options,
                retryState.firstBegan(),
                new TransactionLifecycle(),
                failure -> abort(number, failure));
        TransactionTree tree = new TransactionTree(
                number,
                participants.method().siblingRule(options.space().getSettings()),
                options.readOnly(),
                options.deadline(),
                new TransactionTree.Services(
                        lane, sequencer.clock(), router, counts(options.space().getId())::orphaned));
        RootTransaction transaction = new RootTransaction(
                number,
                options,
                retryState,
                participants,
                tree,
                queueWaiters,
                reader -> new ReadSources(options, participants, reader, routes.catalog(), routes.hardReads()));
        transaction.hotKeys = hot;
        enter(transaction, lane);
        return transaction;
    }

    /** Gives a new root its place in the tables, its timer and, if it is a run, its place in the schedule. */
    private void enter(RootTransaction transaction, Loop lane) {
        TransactionLifecycle lifecycle = transaction.lifecycle();
        TransactionOptions options = transaction.options();
        TaskRun run = options.run();
        lifecycle.acquire(TransactionLifecycle.Until.DECIDED, () -> {
            open.put(transaction.number(), transaction);
            runs += run == null ? 0 : 1;
            Loop.Timer timeout = lane.schedule(
                    options.deadline() - sequencer.clock().now(), () -> abort(transaction, options.deadlineFailure()));
            return () -> {
                timeout.cancel();
                open.remove(transaction.number());
                runs -= run == null ? 0 : 1;
                bytes -= transaction.chargedBytes;
                transaction.participants().resultsGone();
            };
        });
        lifecycle.acquire(TransactionLifecycle.Until.RELEASED, () -> {
            unreleased.add(transaction);
            return () -> unreleased.remove(transaction);
        });
        if (run != null) {
            lifecycle.acquire(TransactionLifecycle.Until.RELEASED, () -> {
                run.enter(failure -> abort(transaction, failure), transaction.tree()::wake);
                return () -> {
                    if (lifecycle.end().committed()) {
                        run.delivered();
                    } else {
                        run.aborted(lifecycle.end().reason());
                    }
                };
            });
        }
    }

    /** By space, the lowest time that an update which has not been released may hold there. */
    Map<Integer, Long> floors() {
        Map<Integer, Long> floors = new HashMap<>();
        unreleased.stream()
                .filter(transaction -> transaction.participants().active())
                .forEach(transaction -> floors.merge(
                        transaction.options().space().getId(),
                        transaction.participants().floor(),
                        Math::min));
        return floors;
    }

    /** Aborts the roots whose deadlines lie before a time, in case their timers have not. */
    void abortOverdue(long time) {
        open.values().stream()
                .filter(transaction -> transaction.options().deadline() < time)
                .toList()
                .forEach(transaction -> abort(transaction, transaction.options().deadlineFailure()));
    }

    /** Reports how much of each kind of thing transactions hold. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("open transactions", open.size());
        held.accept("unreleased transactions", unreleased.size());
        held.accept("open runs", runs);
        held.accept("bytes of open transactions", bytes);
        held.accept("bytes of results", results.held());
        held.accept("queues with waiters", queueWaiters.size());
        held.accept("safe-time holds", sequencer.safeTimes().size());
        held.accept("handles", handles.size());
        held.accept("leases", leases.size());
    }

    /** The lowest time at which any transaction reads or writes a space, or may yet. */
    public long oldestSnapshot(int space) {
        return open.values().stream()
                .mapToLong(transaction -> transaction.sources().floor(space))
                .reduce(sequencer.deliveredStamp(), Math::min);
    }

    /** Counts what a transaction now holds towards {@link #overMemoryLimit}. */
    public void accountMemory(RootTransaction transaction) {
        if (!transaction.lifecycle().decided()) {
            long now = transaction.bytes();
            bytes += now - transaction.chargedBytes;
            transaction.chargedBytes = now;
        }
    }

    /** Aborts whatever on a strand's path has passed its deadline, its budget or its quiesce time, ahead of the timers. */
    public void enforceTimes(TransactionSession session) {
        TransactionOptions options = session.transaction().options();
        if (sequencer.clock().now() > options.deadline()) {
            abort(session.transaction(), options.deadlineFailure());
        }
        if (options.run() != null) {
            options.run().enforceBudget();
        }
        leases.enforce(session.base());
        session.base().abortIfLate();
    }

    /** Ends a root or a child with no effect. */
    public void abort(TransactionSession session, Failure failure) {
        if (session.isRoot()) {
            abort(session.transaction(), failure);
        } else {
            session.base().abort(failure);
        }
    }

    /** Ends a root with no effect, and has the requests that are running in its tree told. */
    public void abort(RootTransaction transaction, Failure failure) {
        if (transaction.lifecycle().decide()) {
            counts(transaction.options().space().getId()).aborted(failure.getReason());
            boolean conflict = failure.getReason() == Reason.REASON_CONFLICT;
            if (conflict) {
                hotKeys.lost(transaction, sequencer.clock().now());
            }
            transaction
                    .tree()
                    .root()
                    .abort(
                            conflict || failure.getReason() == Reason.REASON_FAILOVER
                                    ? failure.toBuilder()
                                            .setRetry(retryTokens.token(transaction, conflict))
                                            .build()
                                    : failure);
            transaction.lifecycle().release(TransactionLifecycle.End.abort(failure.getReason()));
        }
    }

    /** A root's commit has joined the line for the log. It will let go of its keys soon, so it is wounded no more. */
    public void queued(RootTransaction transaction) {
        transaction.queued = true;
    }

    /** Ends a root that has nothing to log: it has rolled itself back, or committed without writing. */
    public void finish(RootTransaction transaction, boolean committed) {
        decide(transaction);
        transaction
                .lifecycle()
                .release(
                        committed
                                ? TransactionLifecycle.End.commit(0)
                                : TransactionLifecycle.End.abort(Reason.REASON_UNSPECIFIED));
    }

    /** A root's commit has been delivered, with this point. */
    public void delivered(RootTransaction transaction, long point) {
        counts(transaction.options().space().getId()).committed();
        transaction.lifecycle().release(TransactionLifecycle.End.commit(point));
    }

    /** Takes a root out of reach of every abort. Its owners keep what they hold until it is released. */
    public void decide(RootTransaction transaction) {
        if (!transaction.lifecycle().decide()) {
            throw new IllegalStateException("transaction " + transaction.number() + " has already ended");
        }
        if (!transaction.hotKeys.isEmpty()) {
            hotKeys.decided(transaction, sequencer.clock().now());
        }
        transaction.tree().close();
    }

    /** The term is over. No caller is told: the links that would carry the news are closed. */
    public void stop() {
        List.copyOf(open.values()).forEach(this::decide);
    }

    public PointAllocator sharedPoints() {
        return sharedPoints;
    }

    @Override
    public void epochsEnded() {
        for (RootTransaction transaction : List.copyOf(open.values())) {
            if (transaction.participants().doomed()) {
                abort(transaction, OWNER_CHANGED);
            }
        }
    }

    @Override
    public void wounded(long number) {
        RootTransaction transaction = open.get(number);
        if (transaction != null && !transaction.queued) {
            abort(transaction, WOUNDED);
        }
    }

    private void abort(long number, Failure failure) {
        RootTransaction transaction = open.get(number);
        if (transaction != null) {
            abort(transaction, failure);
        }
    }
}
