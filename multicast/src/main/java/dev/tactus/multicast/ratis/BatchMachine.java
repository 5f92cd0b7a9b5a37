package dev.tactus.multicast.ratis;

import dev.tactus.internal.v1.Batch;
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

/** The state machine that Ratis drives. It keeps no state of the coordinator's, and passes events on. */
final class BatchMachine extends BaseStateMachine {
    private static final CompletableFuture<Message> APPLIED = CompletableFuture.completedFuture(Message.EMPTY);

    private final Raft raft;
    private final Snapshots snapshots;
    private final Feed feed;
    private final Leadership leadership;
    private final LogSyncer syncer;
    private final Lifetime lifetime;

    // Owned by the thread that applies entries.
    private long configurationTerm;
    private long batchTerm;
    private long batchSequence;

    BatchMachine(
            Raft raft, Snapshots snapshots, Feed feed, Leadership leadership, LogSyncer syncer, Lifetime lifetime) {
        this.syncer = syncer;
        this.raft = raft;
        this.snapshots = snapshots;
        this.feed = feed;
        this.leadership = leadership;
        this.lifetime = lifetime;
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
            lifetime.fail("cannot load the leader's snapshot", e);
            throw e;
        }
    }

    private void restore() throws IOException {
        Snapshots.Loaded loaded = snapshots.load();
        if (loaded != null) {
            batchTerm = loaded.end().getTerm();
            batchSequence = -1;
            setLastAppliedTermIndex(loaded.end());
            feed.restore(loaded.end().getIndex(), loaded.content());
        }
    }

    @Override
    public TransactionContext preAppendTransaction(TransactionContext transaction) throws IOException {
        Leadership.Proposal proposal =
                (Leadership.Proposal) transaction.getClientRequest().getMessage();
        leadership.admit(proposal.batch(), raft.info().getCurrentTerm());
        return transaction;
    }

    /** Ratis keeps this until the entry is applied. With the data in it, a backlog would fill the heap. */
    @Override
    public TransactionContext startTransaction(LogEntryProto entry, RaftPeerRole role) {
        return super.startTransaction(
                entry.toBuilder()
                        .setStateMachineLogEntry(StateMachineLogEntryProto.getDefaultInstance())
                        .build(),
                role);
    }

    @Override
    public CompletableFuture<Message> applyTransaction(TransactionContext transaction) {
        LogEntryProto entry = transaction.getLogEntry();
        try {
            if (!lifetime.over()) {
                apply(transaction);
            }
        } catch (IOException e) {
            lifetime.fail("cannot apply the batch at position " + entry.getIndex(), e);
        } catch (InterruptedException e) {
            lifetime.fail("interrupted at position " + entry.getIndex());
            Thread.currentThread().interrupt();
        }
        updateLastAppliedTermIndex(entry.getTerm(), entry.getIndex());
        return APPLIED;
    }

    private void apply(TransactionContext transaction) throws IOException, InterruptedException {
        LogEntryProto entry = transaction.getLogEntry();
        RaftClientRequest request = transaction.getClientRequest();
        Batch batch;
        if (request != null && request.getMessage() instanceof Leadership.Proposal own) {
            batch = Entries.checked(entry, own.batch());
        } else {
            entry = raft.entry(entry.getIndex());
            if (entry == null) {
                // A snapshot is being installed over it, and its restore comes next.
                return;
            }
            batch = Entries.batch(entry);
        }
        if (batch != null) {
            checkSequence(batch);
            feed.committed(entry.getIndex(), batch, Entries.data(entry).size());
        }
    }

    /** A snapshot does not say how far its term had got, which a sequence of -1 stands for. */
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
        leadership.begin(configurationTerm);
    }

    /** Ratis calls this before it moves on to a later term. */
    @Override
    public void notifyNotLeader(Collection<TransactionContext> pending) {
        leadership.end(raft.info().getCurrentTerm());
    }

    @Override
    public void notifyLogFailed(Throwable cause, @Nullable LogEntryProto entry) {
        lifetime.fail("cannot write to disk", cause);
    }
}
