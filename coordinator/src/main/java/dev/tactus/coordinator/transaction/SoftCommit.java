package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.interval.PointAllocator;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.KeysByOwner;
import dev.tactus.coordinator.access.Method;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Commits a root that has writes, in one round of consensus however many segments it spans.
 *
 * <pre>
 * leader --validate--&gt; owners     they take the keys, check the reads, and vote
 * leader                          all voted yes: it waits for a gap between hard runs
 * leader                          no tenure ended, the deadline holds: a stamp
 * leader --decision--&gt; log        it carries the writes
 * leader --delivery, release--&gt; replicas and owners, and the outcome to the caller
 * </pre>
 *
 * Under locking and timestamp order the owners hold the keys already, so there is no vote.
 */
public final class SoftCommit {
    private final CommitProposal.Context context;
    private final RootTransaction transaction;
    private final TransactionParticipants participants;
    private final TransactionNode root;
    private final CommitProposal.Caller caller;
    private int missingVotes;

    /** The vote with the earliest overwrite. */
    private @Nullable Vote overwritten;

    private long floor;

    public SoftCommit(CommitProposal.Context context, RootTransaction transaction, CommitProposal.Caller caller) {
        this.context = context;
        this.transaction = transaction;
        this.participants = transaction.participants();
        this.root = transaction.tree().root();
        this.caller = caller;
    }

    public void begin() {
        if (participants.method().validates()) {
            validate();
        } else {
            submit(participants.method() == Method.TIMESTAMP ? participants.time() : 0);
        }
    }

    private void validate() {
        List<ByteKey> writes = new ArrayList<>();
        root.writeSet().forEach((key, effect) -> {
            if (!effect.relative()) {
                writes.add(key);
            }
        });
        Map<ByteKey, EscrowTally> escrows = transaction.counters().granted();
        Set<ByteKey> reads = root.readSet().keys();
        List<KeyRange> ranges = root.readSet().ranges();
        KeysByOwner byOwner = participants.divide(reads, ranges, writes, escrows.keySet());
        if (byOwner == null) {
            root.pendingRequests().park(this::validate);
            return;
        }
        // Escrow is granted on the latest value, so it holds only at the stamp.
        boolean mayBackdate =
                participants.method() == Method.INTERVAL && escrows.isEmpty() && !(reads.isEmpty() && ranges.isEmpty());
        missingVotes = byOwner.shares().size();
        byOwner.shares().forEach((owner, keys) -> {
            Validate.Builder ballot = Validate.newBuilder().setKeys(keys).setMayBackdate(mayBackdate);
            escrows.forEach((key, tally) -> {
                if (byOwner.owner(key).equals(owner)) {
                    ballot.addEscrows(tally.escrow(key));
                }
            });
            // A lost owner needs no handling here: its tenure has ended, which aborts the transaction.
            participants.ask(
                    root.pendingRequests(),
                    owner,
                    OwnerRequest.newBuilder().setValidate(ballot),
                    reply -> voted(reply.getVote()),
                    () -> {});
        });
    }

    private void voted(Vote vote) {
        floor = Math.max(floor, vote.getFloor());
        if (vote.getOverwrittenAt() != 0
                && (overwritten == null || vote.getOverwrittenAt() < overwritten.getOverwrittenAt())) {
            overwritten = vote;
        }
        long point = overwritten == null ? 0 : overwritten.getOverwrittenAt() - 1;
        if (overwritten != null && point <= Math.max(floor, participants.time())) {
            participants.conflict(ByteKey.of(overwritten.getOverwritten()));
        } else if (--missingVotes == 0) {
            long bytes = transaction.tree().size().heapBytes();
            PointAllocator shared = context.transactions().sharedPoints();
            submit(point == 0 ? 0 : shared.choose(Math.max(floor, participants.time()), point, bytes));
        }
    }

    /** A point of zero stands for the stamp. */
    private void submit(long point) {
        CommitProposal proposal = new CommitProposal(context, transaction, caller, point);
        Decision decision = proposal.prepare();
        if (decision != null) {
            TransactionOptions options = transaction.options();
            root.atEnd(context.sequencer().proposeSoft(options.priority(), options.deadline(), decision, proposal));
        }
    }
}
