package dev.tactus.multicast.ratis.server;

import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.ratis.storage.BatchEntries;
import dev.tactus.multicast.ratis.storage.SnapshotStore;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.util.Collection;
import java.util.concurrent.CompletableFuture;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.RaftConfigurationProto;
import org.apache.ratis.proto.RaftProtos.RaftPeerRole;
import org.apache.ratis.proto.RaftProtos.StateMachineLogEntryProto;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.RaftClientRequest;
import org.apache.ratis.protocol.RaftGroupId;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.storage.RaftStorage;
import org.apache.ratis.statemachine.StateMachineStorage;
import org.apache.ratis.statemachine.TransactionContext;
import org.apache.ratis.statemachine.impl.BaseStateMachine;
import org.apache.ratis.util.LifeCycle;
import org.jspecify.annotations.Nullable;

/** The state machine that Ratis drives. It holds no coordinator state, and passes events on. */
public final class BatchStateMachine extends BaseStateMachine {
    private static final CompletableFuture<Message> APPLIED = CompletableFuture.completedFuture(Message.EMPTY);

    private final LocalRaft raft;
    private final SnapshotStore snapshots;
    private final LogEventQueue events;
    private final LeaderTerms terms;
    private final LogSyncer syncer;
    private final LogLifecycle lifecycle;

    // Owned by the thread that applies entries.
    private long configurationTerm;
    private long batchTerm;
    private long batchSequence;

    public BatchStateMachine(
            LocalRaft raft, LogEventQueue events, LeaderTerms terms, LogSyncer syncer, LogLifecycle lifecycle) {
        this.syncer = syncer;
        this.raft = raft;
        this.snapshots = raft.snapshots;
        this.events = events;
        this.terms = terms;
        this.lifecycle = lifecycle;
    }

    @Override
    public void initialize(RaftServer server, RaftGroupId group, RaftStorage storage) throws IOException {
        super.initialize(server, group, storage);
        restore();
    }

    @Override
    public StateMachineStorage getStateMachineStorage() {
        return snapshots;
    }

    @Override
    public DataApi data() {
        return syncer;
    }

    /** Ratis has received a snapshot, and is about to move it into place and drop the log. */
    @Override
    public void pause() {
        try {
            snapshots.beginInstall();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    @Override
    public LifeCycle.State getLifeCycleState() {
        return snapshots.installing() ? LifeCycle.State.PAUSED : LifeCycle.State.RUNNING;
    }

    @Override
    public void reinitialize() throws IOException {
        try {
            restore();
        } catch (IOException e) {
            lifecycle.fail("cannot load the leader's snapshot", e);
            throw e;
        }
    }

    private void restore() throws IOException {
        SnapshotStore.Loaded loaded = snapshots.load();
        if (loaded != null) {
            batchTerm = loaded.end().getTerm();
            batchSequence = -1;
            setLastAppliedTermIndex(loaded.end());
            events.restore(loaded.end().getIndex(), loaded.content());
        }
    }

    @Override
    public TransactionContext preAppendTransaction(TransactionContext transaction) throws IOException {
        LeaderTerms.BatchMessage proposal =
                (LeaderTerms.BatchMessage) transaction.getClientRequest().getMessage();
        terms.admit(proposal.batch(), raft.info().getCurrentTerm());
        return transaction;
    }

    /** Strips the data: Ratis keeps the context until it applies the entry, so a backlog would fill the heap. */
    @Override
    public TransactionContext startTransaction(LogEntryProto entry, RaftPeerRole role) {
        StateMachineLogEntryProto empty = StateMachineLogEntryProto.getDefaultInstance();
        return super.startTransaction(
                entry.toBuilder().setStateMachineLogEntry(empty).build(), role);
    }

    @Override
    public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
        LogEntryProto entry = transaction.getLogEntry();
        try {
            if (!lifecycle.stopped()) {
                apply(transaction);
            }
        } catch (IOException e) {
            lifecycle.fail("cannot apply the batch at position " + entry.getIndex(), e);
        } catch (InterruptedException e) {
            lifecycle.fail("interrupted at position " + entry.getIndex());
            Thread.currentThread().interrupt();
        }
        updateLastAppliedTermIndex(entry.getTerm(), entry.getIndex());
        return APPLIED;
    }

    private void apply(TransactionContext transaction) throws IOException, InterruptedException {
        LogEntryProto entry = transaction.getLogEntry();
        RaftClientRequest request = transaction.getClientRequest();
        Batch batch;
        if (request != null && request.getMessage() instanceof LeaderTerms.BatchMessage own) {
            batch = BatchEntries.checked(entry, own.batch());
        } else {
            entry = raft.entry(entry.getIndex());
            if (entry == null) {
                // A snapshot is being installed over it, and its restore comes next.
                return;
            }
            batch = BatchEntries.batch(entry);
        }
        if (batch != null) {
            checkSequence(batch);
            events.committed(entry.getIndex(), batch, BatchEntries.data(entry).size());
        }
    }

    /** After a snapshot the last sequence is unknown, which -1 stands for. */
    private void checkSequence(Batch batch) throws IOException {
        long expected = batch.getTerm() == batchTerm ? batchSequence + 1 : 1;
        if (expected != 0 && batch.getSequence() != expected) {
            throw new IOException("it is batch " + batch.getSequence() + " of term " + batch.getTerm() + ", and batch "
                    + expected + " was due");
        }
        batchTerm = batch.getTerm();
        batchSequence = batch.getSequence();
    }

    /** A leader's first entry is a configuration, and the leader is ready once it has been applied. */
    @Override
    public void notifyConfigurationChanged(long term, long index, RaftConfigurationProto configuration) {
        configurationTerm = term;
    }

    @Override
    public void notifyLeaderReady() {
        terms.begin(configurationTerm);
    }

    /** Ratis calls this before it moves on to a later term. */
    @Override
    public void notifyNotLeader(Collection<TransactionContext> pending) {
        terms.end(raft.info().getCurrentTerm());
    }

    @Override
    public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
        lifecycle.fail("cannot write to disk", cause);
    }
}
