package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.TransactionTree;
import dev.tactus.coordinator.access.EscrowCounters;
import dev.tactus.coordinator.access.OwnerReader;
import dev.tactus.coordinator.access.RetryState;
import dev.tactus.coordinator.access.TransactionLifecycle;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.coordinator.access.WriteClaims;
import dev.tactus.internal.keyspace.ByteKey;
import java.util.LinkedHashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.Function;

/** One attempt at a root transaction, from its beginning until it is aborted or decided. */
public final class RootTransaction {
    private final long number;
    private final TransactionOptions options;
    private final RetryState retryState;
    private final TransactionLifecycle lifecycle;
    private final QueueWaiters queueWaiters;
    private final TransactionParticipants participants;
    private final TransactionTree tree;
    private final OwnerReader reader;
    private final WriteClaims claims;
    private final EscrowCounters counters;
    private final ReadSources sources;
    private long rememberedBytes;

    /** Its commit waits for the log, and it needs nothing more of any other transaction. */
    boolean queued;

    /** The keys that it reserves because they were hot when it began. */
    Set<ByteKey> hotKeys = Set.of();

    /** The queues that it has enqueued to or dequeued from. */
    final Set<ByteKey> queues = new LinkedHashSet<>(0);

    /** Its transactions that wait for an item. */
    final Map<TransactionNode, QueueWaiters.Waiter> dequeues = new LinkedHashMap<>(0);

    /** What it was last found to hold. */
    long chargedBytes;

    RootTransaction(
            long number,
            TransactionOptions options,
            RetryState retryState,
            TransactionParticipants participants,
            TransactionTree tree,
            QueueWaiters queueWaiters,
            Function<OwnerReader, ReadSources> sources) {
        this.lifecycle = participants.lifecycle();
        this.queueWaiters = queueWaiters;
        this.number = number;
        this.options = options;
        this.retryState = retryState;
        this.participants = participants;
        this.tree = tree;
        this.reader = new OwnerReader(participants);
        this.sources = sources.apply(reader);
        this.claims = new WriteClaims(participants, tree, retryState.reservation());
        this.counters = new EscrowCounters(participants, reader, tree);
    }

    public TransactionOptions options() {
        return options;
    }

    public TransactionParticipants participants() {
        return participants;
    }

    public TransactionTree tree() {
        return tree;
    }

    public QueueWaiters queueWaiters() {
        return queueWaiters;
    }

    public OwnerReader reader() {
        return reader;
    }

    public ReadSources sources() {
        return sources;
    }

    /** Whether its steps may run: it has its reservation, or its turn in the schedule. If not, the task runs when it may have. */
    public boolean ready(Runnable retry) {
        if (options.run() != null && !options.run().hasStarted()) {
            tree.await(retry);
            return false;
        }
        return claims.reserved(retry);
    }

    public WriteClaims claims() {
        return claims;
    }

    public EscrowCounters counters() {
        return counters;
    }

    /** Sets the heap that the ids and answers of its requests take. */
    public void rememberedBytes(long bytes) {
        rememberedBytes = bytes;
    }

    /** Unique within the term. */
    long number() {
        return number;
    }

    TransactionLifecycle lifecycle() {
        return lifecycle;
    }

    RetryState retryState() {
        return retryState;
    }

    long bytes() {
        return rememberedBytes + tree.size().heapBytes();
    }
}
