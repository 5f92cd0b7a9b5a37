package dev.tactus.coordinator.commit;

import dev.tactus.coordinator.access.Contacts;
import dev.tactus.coordinator.access.Division;
import dev.tactus.coordinator.access.Method;
import dev.tactus.coordinator.access.Terms;
import dev.tactus.coordinator.transaction.SharedPoints;
import dev.tactus.coordinator.transaction.Transaction;
import dev.tactus.coordinator.tree.Node;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Tally;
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
    private final Submission.Context context;
    private final Transaction transaction;
    private final Contacts contacts;
    private final Node root;
    private final Submission.Caller caller;
    private int missingVotes;

    /** The vote with the earliest overwrite. */
    private @Nullable Vote overwritten;

    private long floor;

    public SoftCommit(Submission.Context context, Transaction transaction, Submission.Caller caller) {
        this.context = context;
        this.transaction = transaction;
        this.contacts = transaction.contacts();
        this.root = transaction.tree().root();
        this.caller = caller;
    }

    public void begin() {
        if (contacts.method().validates()) {
            validate();
        } else {
            submit(contacts.method() == Method.TIMESTAMP ? contacts.time() : 0);
        }
    }

    private void validate() {
        List<Key> writes = new ArrayList<>();
        root.drafts().forEach((key, effect) -> {
            if (!effect.relative()) {
                writes.add(key);
            }
        });
        Map<Key, Tally> escrows = transaction.counters().granted();
        Set<Key> reads = root.footprint().keys();
        List<KeyRange> ranges = root.footprint().ranges();
        Division division = contacts.divide(reads, ranges, writes, escrows.keySet());
        if (division == null) {
            root.errands().park(this::validate);
            return;
        }
        // Escrow is granted on the latest value, so it holds only at the stamp.
        boolean mayBackdate =
                contacts.method() == Method.INTERVAL && escrows.isEmpty() && !(reads.isEmpty() && ranges.isEmpty());
        missingVotes = division.shares().size();
        division.shares().forEach((owner, keys) -> {
            Validate.Builder ballot = Validate.newBuilder().setKeys(keys).setMayBackdate(mayBackdate);
            escrows.forEach((key, tally) -> {
                if (division.owner(key).equals(owner)) {
                    ballot.addEscrows(tally.escrow(key));
                }
            });
            // A lost owner needs no handling here: its tenure has ended, which aborts the transaction.
            contacts.ask(
                    root.errands(),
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
        if (overwritten != null && point <= Math.max(floor, contacts.time())) {
            contacts.conflict(Key.of(overwritten.getOverwritten()));
        } else if (--missingVotes == 0) {
            long bytes = transaction.tree().usage().heapBytes();
            SharedPoints shared = context.transactions().sharedPoints();
            submit(point == 0 ? 0 : shared.choose(Math.max(floor, contacts.time()), point, bytes));
        }
    }

    /** A point of zero stands for the stamp. */
    private void submit(long point) {
        Submission submission = new Submission(context, transaction, caller, point);
        Decision decision = submission.prepare();
        if (decision != null) {
            Terms terms = transaction.terms();
            root.atEnd(context.sequencer().proposeSoft(terms.priority(), terms.deadline(), decision, submission));
        }
    }
}
