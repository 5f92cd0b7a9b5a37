package dev.tactus.concurrency.optimistic;

import com.google.protobuf.ByteString;
import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockBasedOwnerRule;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.Span;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import java.util.List;
import java.util.Optional;

/**
 * One owner's backward validation of a root that commits at its stamp. It locks the root's keys, shared for reads and
 * exclusive for writes, and then reports a conflict if anything that the root read has a version above its snapshot.
 * The locks are held until the commit is delivered, so what it finds is still true at the stamp.
 */
public class Validation {
    protected final CommittedData data;
    protected final OwnerCall call;
    private final LockBasedOwnerRule locks;
    private final Validate request;

    /** Checks may end within the call that begins them, so this starts at one until all have been begun. */
    private int pendingChecks = 1;

    public Validation(LockBasedOwnerRule locks, OwnerCall call, Validate request) {
        this.locks = locks;
        this.data = locks.data;
        this.call = call;
        this.request = request;
    }

    public final void begin() {
        locks.acquire(call, lockRequest(), this::checkAll);
    }

    protected LockRequest lockRequest() {
        LockRequest lock = LockBasedOwnerRule.lockRequest(call, request.getKeys());
        request.getEscrowsList().forEach(escrow -> lock.key(ByteKey.of(escrow.getKey()), LockRequest.Mode.ADD));
        return lock;
    }

    /** The check of a key that was read has found a version above the snapshot. */
    protected void keyChanged(ByteKey key) {
        reject(key);
    }

    /** A search has found the earliest version above the snapshot. */
    protected void overwritten(Overwrite overwrite) {
        reject(overwrite.key());
    }

    /** Writes need no check here, since the stamp will be above every version that exists. */
    protected void checkWrites(List<ByteString> keys) {}

    protected Vote.Builder vote() {
        return Vote.newBuilder();
    }

    protected final void searched(Optional<Overwrite> overwrite) {
        overwrite.ifPresentOrElse(this::overwritten, this::checkEnded);
    }

    protected final void checkBegun() {
        pendingChecks++;
    }

    protected final void checkEnded() {
        if (--pendingChecks == 0) {
            call.answer(OwnerReply.newBuilder().setVote(vote()));
        }
    }

    private void checkAll() {
        Keys keys = request.getKeys();
        keys.getReadsList().forEach(key -> checkRead(ByteKey.of(key)));
        for (Span span : keys.getSpansList()) {
            checkBegun();
            data.firstOverwrite(KeyRange.of(span), keys.getSpanSegmentsList(), call.time(), this::searched);
        }
        request.getEscrowsList().forEach(escrow -> checkEscrow(ByteKey.of(escrow.getKey()), EscrowTally.of(escrow)));
        checkWrites(keys.getWritesList());
        checkEnded();
    }

    private void checkRead(ByteKey key) {
        checkBegun();
        data.latest(key, latest -> {
            if (latest.point() <= call.time()) {
                checkEnded();
            } else {
                keyChanged(key);
            }
        });
    }

    /** If the adds might not fit beside other roots' adds, it waits for those to end, and tries again alone. */
    private void checkEscrow(ByteKey key, EscrowTally tally) {
        checkBegun();
        Runnable alone = () -> locks.grantEscrow(call, key, tally, granted -> {
            if (granted) {
                checkEnded();
            } else {
                reject(key);
            }
        });
        locks.grantEscrow(call, key, tally, granted -> {
            if (granted) {
                checkEnded();
            } else {
                locks.acquire(call, LockBasedOwnerRule.exclusive(call, key), alone);
            }
        });
    }

    /** The locks are released without waiting for the leader, so that the waiters that must fail too do so at once. */
    private void reject(ByteKey key) {
        call.conflict(key);
        call.release(0);
    }
}
