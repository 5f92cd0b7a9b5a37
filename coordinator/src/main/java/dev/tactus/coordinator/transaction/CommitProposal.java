package dev.tactus.coordinator.transaction;

import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.multicast.Proposal;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import org.jspecify.annotations.Nullable;

/**
 * A root's commit on its way into the log. Until it is offered a stamp, its deadline, its caller or the loss of
 * an owner can still abort it. Once it has accepted one, nothing can.
 */
public final class CommitProposal implements Proposal {
    /** The request that asked for the commit. An abort reaches it through the root's watcher. */
    public interface Caller {
        /** Adds what must be logged with the commit, or says why it must not be logged after all. */
        @Nullable
        Failure prepare(Commit.Builder commit);

        /** The transaction is being logged with this commit time and this point. */
        void decided(long stamp, long point, Commit.Builder commit);

        void delivered();
    }

    /** The parts of the leader that a commit needs. */
    public record Context(TransactionTable transactions, TransactionTable.Routes routes, Sequencer sequencer) {}

    private final Context context;
    private final RootTransaction transaction;
    private final Caller caller;
    /** Zero stands for the stamp, until there is one. */
    private long point;

    CommitProposal(Context context, RootTransaction transaction, Caller caller, long point) {
        this.context = context;
        this.transaction = transaction;
        this.caller = caller;
        this.point = point;
    }

    /** What there is to log, or null if the transaction has been aborted instead. */
    @Nullable
    Decision prepare() {
        Commit.Builder commit = Commit.newBuilder()
                .setSpace(transaction.options().space().getId())
                .setPoint(point);
        Failure objection = caller.prepare(commit);
        if (objection != null) {
            context.transactions().abort(transaction, objection);
            return null;
        }
        context.transactions().queued(transaction);
        transaction.tree().root().writeSet().forEach((key, effect) -> commit.addWrites(effect.write(key)));
        return Decision.newBuilder().setCommit(commit).build();
    }

    @Override
    public boolean accept(long stamp, Decision.Builder decision) {
        if (stamp > transaction.options().deadline()) {
            context.transactions().abort(transaction, transaction.options().deadlineFailure());
        }
        if (!transaction.tree().root().open()) {
            return false;
        }
        context.transactions().decide(transaction);
        point = point == 0 ? stamp : point;
        caller.decided(stamp, point, decision.getCommitBuilder());
        return true;
    }

    @Override
    public void delivered() {
        context.transactions().delivered(transaction, point);
        caller.delivered();
    }
}
