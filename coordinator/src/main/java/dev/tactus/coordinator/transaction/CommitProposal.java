package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.multicast.Proposal;
import dev.tactus.v1.Failure;
import org.jspecify.annotations.Nullable;

/**
 * A root's commit on its way into the log. Until the sequencer offers it a stamp, its deadline, its caller or the loss
 * of an owner can still abort it. Once it has accepted one, nothing can.
 */
public final class CommitProposal implements Proposal {
    /** The request that asked for the commit. It hears of an abort from the root of the tree instead. */
    public interface Listener {
        /** Adds what must be logged with the commit, and returns null. Or returns why it must not be logged after all. */
        @Nullable
        Failure prepare(Commit.Builder commit);

        /** The commit is being logged with this commit time and this point. */
        void stamped(long stamp, long point, Commit.Builder commit);

        void delivered();
    }

    private final RootTransaction transaction;
    private final Listener listener;

    /** Zero stands for the stamp, until there is one. */
    private long point;

    CommitProposal(RootTransaction transaction, Listener listener, long point) {
        this.transaction = transaction;
        this.listener = listener;
        this.point = point;
    }

    /** Returns the decision to queue for the log, or null if the transaction has been aborted instead. */
    @Nullable
    Decision prepare() {
        Commit.Builder commit = Commit.newBuilder()
                .setSpace(transaction.options().space().getId())
                .setPoint(point);
        Failure failure = listener.prepare(commit);
        if (failure != null) {
            transaction.abort(failure);
            return null;
        }
        transaction.lifecycle.moveTo(TransactionState.QUEUED);
        transaction.tree.root().writeSet().forEach((key, effect) -> commit.addWrites(effect.write(key)));
        return Decision.newBuilder().setCommit(commit).build();
    }

    @Override
    public boolean accept(long stamp, Decision.Builder decision) {
        if (!transaction.acceptStamp(stamp)) {
            return false;
        }
        point = point == 0 ? stamp : point;
        listener.stamped(stamp, point, decision.getCommitBuilder());
        return true;
    }

    @Override
    public void delivered() {
        transaction.delivered(point);
        listener.delivered();
    }
}
