package dev.tactus.coordinator.transaction;

import dev.tactus.concurrency.interval.CommitInterval;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.coordinator.access.KeysByOwner;
import dev.tactus.coordinator.access.TransactionOptions;
import dev.tactus.coordinator.access.TransactionParticipants;
import dev.tactus.coordinator.access.TransactionState;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import dev.tactus.multicast.Sequencer;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.Set;

/**
 * Commits a soft root that has writes, in one round of consensus however many segments it spans.
 *
 * <pre>
 * leader --validate--&gt; owners     they lock the keys, check the reads, and vote
 * leader                          picks a point from the votes, and queues the commit
 * leader                          takes a stamp in a gap between hard runs, unless the deadline has passed
 * leader --decision--&gt; log        the decision carries the writes
 * leader --delivery, release--&gt; replicas and owners, and the outcome to the caller
 * </pre>
 *
 * <p>Under {@code locking} and {@code timestamp} the owners hold the keys already, so there is no vote.
 */
final class SoftCommit {
    private final SoftTransaction transaction;
    private final TransactionParticipants participants;
    private final TransactionNode root;
    private final CommitProposal.Listener listener;
    private final CommitInterval interval = new CommitInterval();
    private int missingVotes;

    SoftCommit(SoftTransaction transaction, CommitProposal.Listener listener) {
        this.transaction = transaction;
        this.participants = transaction.participants;
        this.root = transaction.tree.root();
        this.listener = listener;
    }

    void begin() {
        if (transaction.rule().validates()) {
            transaction.lifecycle.moveTo(TransactionState.VALIDATING);
            validate();
        } else {
            propose(transaction.rule().pointWithoutValidation(transaction.timestamp::time));
        }
    }

    private void validate() {
        List<ByteKey> writes = new ArrayList<>();
        root.writeSet().forEach((key, effect) -> {
            if (!effect.relative()) {
                writes.add(key);
            }
        });
        Map<ByteKey, EscrowTally> escrows = transaction.counters.granted();
        Set<ByteKey> reads = root.readSet().keys();
        List<KeyRange> ranges = root.readSet().ranges();
        KeysByOwner byOwner = KeysByOwner.of(participants, reads, ranges, writes, escrows.keySet());
        if (byOwner == null) {
            root.pendingRequests().park(this::validate);
            return;
        }
        // Escrow is granted on a counter's latest value, so a root that has any can commit only at its stamp.
        boolean mayBackdate =
                transaction.rule().backdates() && escrows.isEmpty() && !(reads.isEmpty() && ranges.isEmpty());
        missingVotes = byOwner.shares.size();
        byOwner.shares.forEach((owner, keys) -> {
            Validate.Builder validate = Validate.newBuilder().setKeys(keys).setMayBackdate(mayBackdate);
            escrows.forEach((key, tally) -> {
                if (byOwner.owner(key).equals(owner)) {
                    validate.addEscrows(tally.escrow(key));
                }
            });
            // The loss of an owner needs no handling here: its epoch ends, which aborts the transaction.
            OwnerRequest.Builder request = OwnerRequest.newBuilder().setValidate(validate);
            participants.ask(root.pendingRequests(), owner, request, reply -> voted(reply.getVote()), () -> {});
        });
    }

    private void voted(Vote vote) {
        ByteKey conflict = interval.narrow(vote, transaction.timestamp.time());
        if (conflict != null) {
            participants.conflict(conflict);
        } else if (--missingVotes == 0) {
            propose(interval.point(
                    transaction.services.table().pointAllocator,
                    transaction.tree.size().heapBytes()));
        }
    }

    /** A point of zero stands for the stamp. */
    private void propose(long point) {
        CommitProposal proposal = new CommitProposal(transaction, listener, point);
        Decision decision = proposal.prepare();
        if (decision != null) {
            TransactionOptions options = transaction.options();
            Sequencer sequencer = transaction.services.sequencer();
            root.atEnd(sequencer.proposeSoft(options.priority(), options.deadline(), decision, proposal));
        }
    }
}
