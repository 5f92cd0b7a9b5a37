package dev.tactus.coordinator.transaction;

import dev.tactus.clock.ClusterClock;
import dev.tactus.clock.Loop;
import dev.tactus.concurrency.ConcurrencyProtocol;
import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.coordinator.access.EscrowCounters;
import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.access.OwnerReader;
import dev.tactus.coordinator.access.QueueItemClaims;
import dev.tactus.coordinator.access.ReadSource;
import dev.tactus.coordinator.access.ReadTimestamp;
import dev.tactus.coordinator.access.ResultMemoryPool;
import dev.tactus.coordinator.access.RetryState;
import dev.tactus.coordinator.access.RootContext;
import dev.tactus.coordinator.access.SpaceStatistics;
import dev.tactus.coordinator.access.TransactionLifecycle;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.coordinator.access.WriteClaims;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import dev.tactus.v1.OpenTransaction;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Share;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.function.IntFunction;

/**
 * One attempt at a root transaction, at the leader. It owns the root's tree of children and its means of reaching the
 * data, and it alone decides whether the root commits or aborts. {@link TransactionState} shows its life.
 *
 * <p>The deadline is enforced here. A timer aborts the root at its deadline, and {@link #abortIfLate} also checks at
 * the start and the end of each request. What guarantees that no commit is late is the last check, in {@link
 * #acceptStamp}.
 */
public abstract sealed class RootTransaction permits SoftTransaction, HardTransaction {
    public final TransactionServices services;
    public final TransactionTree tree;
    public final ReadTimestamp timestamp;
    public final TransactionParticipants participants;
    public final OwnerReader reader;
    public final WriteClaims claims;
    public final EscrowCounters counters;
    public final QueueItemClaims items;

    final RetryState retryState;
    final TransactionLifecycle lifecycle = new TransactionLifecycle();

    /** The queues that it has enqueued to or dequeued from. */
    final Set<ByteKey> queues = new LinkedHashSet<>(0);

    /** Those of its tree that wait for an item. */
    final Map<TransactionNode, QueueWaiters.Waiter> dequeues = new LinkedHashMap<>(0);

    private final RootContext context;
    private final Loop loop;
    private final ResultMemoryPool.Share results;
    private final Map<Integer, ReadSource> otherSpaces = new HashMap<>(0);
    private long rememberedBytes;
    private long chargedBytes;

    RootTransaction(
            TransactionServices services,
            TransactionOptions options,
            ConcurrencyProtocol protocol,
            RetryState retryState,
            Loop loop) {
        this.services = services;
        this.retryState = retryState;
        this.loop = loop;
        long number = services.table().nextNumber();
        this.context = new RootContext(
                number, retryState.firstBegan(), options, protocol.leaderRule(), lifecycle, this::abort);
        this.results = services.table().results.new Share();
        ClusterClock clock = services.sequencer().clock();
        TransactionTree.Services treeServices =
                new TransactionTree.Services(loop, clock, services.router().requests, statistics()::orphaned);
        this.tree = new TransactionTree(
                number, protocol.siblingRule(), options.readOnly(), options.deadline(), treeServices);
        this.participants = participantsOf(context);
        this.timestamp = participants.timestamp;
        this.reader = new OwnerReader(participants, results, clock);
        this.claims = new WriteClaims(participants, tree, retryState.reservation(), clock);
        this.counters = new EscrowCounters(participants, reader, tree);
        this.items = new QueueItemClaims(participants, tree);
    }

    public abstract Lane lane();

    /** What a token must allow for its holder to continue, join, renew or end this transaction. */
    public abstract RequiredRight requiredRight();

    /** Whether its steps may run yet. If not, the task runs when that may have changed. */
    public abstract boolean ready(Runnable retry);

    /** Refuses a read of a key of its own space, if it may not make it. */
    public void checkMayRead(String key) throws Refusal {}

    public void checkMayScan(Scan scan) throws Refusal {}

    public abstract void checkMayWrite(String key) throws Refusal;

    /** Whether the root is aborted when its caller falls silent. */
    public abstract boolean needsLease();

    /** Adds what only this class of transaction reports. */
    public void describe(RunResponse.Builder response) {}

    public void describe(OpenTransaction.Builder listed) {}

    /** Starts to commit a root that has writes. The listener hears of a commit, and the tree's root of an abort. */
    public abstract void commit(CommitProposal.Listener listener);

    /** Begins the next attempt, given the retry token of this one's failure and the first reads of its request. */
    public abstract RootTransaction retry(String token, IntFunction<List<KeyRead>> leadingReads) throws Refusal;

    abstract Failure deadlineFailure();

    abstract ReadSource ownSpace();

    abstract ReadSource openSnapshotOf(SpaceRecord other);

    /** Enters the table of open transactions, and starts the deadline's timer. */
    void start() {
        services.table().add(this);
        lifecycle.acquire(TransactionLifecycle.Until.DECIDED, () -> {
            Loop.Timer deadline = loop.schedule(options().deadline() - now(), () -> abort(deadlineFailure()));
            return () -> {
                deadline.cancel();
                services.table().charge(-chargedBytes);
                results.release();
            };
        });
    }

    /** Aborts it if a cluster time is past its deadline. */
    public void abortIfLate(long time) {
        if (time > options().deadline()) {
            abort(deadlineFailure());
        }
    }

    /** Aborts it if it is over a time limit now, without waiting for the timer. */
    void enforceTimeLimits() {
        abortIfLate(now());
    }

    /** Ends it with no effect, and tells the requests that are running in its tree. Does nothing once it is decided. */
    public void abort(Failure failure) {
        if (state().isDecided()) {
            return;
        }
        lifecycle.moveTo(TransactionState.ABORTING);
        statistics().aborted(failure.getReason());
        boolean conflict = failure.getReason() == Reason.REASON_CONFLICT;
        if (conflict) {
            services.table().hotKeys.lostConflict(this, now());
        }
        Failure.Builder reported = failure.toBuilder();
        if (conflict || failure.getReason() == Reason.REASON_FAILOVER) {
            reported.setRetry(services.table().retryTokens.issue(this, conflict));
        }
        tree.root().abort(reported.build());
        lifecycle.aborted(failure.getReason());
    }

    /** Ends it with no effect, at its caller's wish. */
    public void rollBack() {
        decide(TransactionState.ABORTING);
        lifecycle.aborted(Reason.REASON_UNSPECIFIED);
    }

    public void commitWithoutWrites() {
        decide(TransactionState.COMMITTING);
        lifecycle.committed(0);
    }

    /** Returns whether it will commit at this stamp: only if it is still open, and its deadline is not earlier. */
    boolean acceptStamp(long stamp) {
        abortIfLate(stamp);
        boolean accepted = !state().isDecided();
        if (accepted) {
            decide(TransactionState.COMMITTING);
        }
        return accepted;
    }

    void delivered(long point) {
        statistics().committed();
        lifecycle.committed(point);
    }

    /** Fixes its outcome, and closes its tree without telling any request. */
    void decide(TransactionState outcome) {
        lifecycle.moveTo(outcome);
        tree.close();
    }

    /** Where to read committed data, given the {@code space} field of a step that is permitted. */
    public ReadSource source(String space) {
        if (!options().isOther(space)) {
            return ownSpace();
        }
        SpaceRecord other = Objects.requireNonNull(services.catalog().space(space));
        return otherSpaces.computeIfAbsent(other.getId(), none -> openSnapshotOf(other));
    }

    /** It neither reads a space below this time nor writes it at or below it. The largest long until it has a time there. */
    long floorIn(int space) {
        if (space == options().space().getId()) {
            return timestamp.floor();
        }
        ReadSource other = otherSpaces.get(space);
        return other == null ? timestamp.floorIn(space) : other.floor();
    }

    ReadSource snapshotReader(SpaceRecord other, long time) {
        TransactionParticipants replicas = participantsOf(context.readingSnapshotOf(other, time));
        return new OwnerReader(replicas, results, services.sequencer().clock());
    }

    /** A request has ended. The values that it read are freed, and what the root still holds is charged to the table. */
    public void requestEnded() {
        results.release();
        if (!state().isDecided()) {
            long bytes = rememberedBytes + tree.size().heapBytes();
            services.table().charge(bytes - chargedBytes);
            chargedBytes = bytes;
        }
    }

    /** Sets the heap that is taken by the ids and answers of its requests. */
    public void rememberedBytes(long bytes) {
        rememberedBytes = bytes;
    }

    /** The queue on which a transaction of its tree is waiting for an item, if there is one. */
    public Optional<ByteKey> awaitedQueue(TransactionNode node) {
        return Optional.ofNullable(dequeues.get(node)).map(QueueWaiters.Waiter::queue);
    }

    /** What the root itself waits for, other than keys, in an operator's words. */
    public Optional<String> describeWait() {
        return state() == TransactionState.QUEUED ? Optional.of("the log") : Optional.empty();
    }

    public long number() {
        return context.number();
    }

    public TransactionState state() {
        return lifecycle.state();
    }

    public TransactionOptions options() {
        return context.options();
    }

    public LeaderRule rule() {
        return context.rule();
    }

    public final SpaceStatistics statistics() {
        return services.table().statistics(context.space().getId());
    }

    final long now() {
        return services.sequencer().clock().now();
    }

    private TransactionParticipants participantsOf(RootContext root) {
        ReadTimestamp readTime = new ReadTimestamp(root, services.sequencer(), services.hierarchies());
        return new TransactionParticipants(root, readTime, services.router(), statistics());
    }
}
