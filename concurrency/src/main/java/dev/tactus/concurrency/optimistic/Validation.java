package dev.tactus.concurrency.optimistic;

import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockManager;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.ReadTimestampCache;
import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.Span;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * One owner's part in validating a commit. It takes the transaction's keys, shared for reads and
 * exclusive for writes, and then looks for versions above the snapshot among what was read. The keys stay
 * held until the decision is delivered, so what it finds is still true at the stamp.
 */
public final class Validation {
    private final LockManager locks;
    private final CommittedData data;
    private final OwnerCall call;
    private final Validate request;
    private final ReadTimestampCache pins;
    private @Nullable Overwrite first;
    private long floor;
    private int unchecked = 1;

    /** @param pins consulted only if the transaction may backdate */
    public Validation(LockManager locks, OwnerCall call, Validate request, ReadTimestampCache pins) {
        this.locks = locks;
        this.data = locks.data();
        this.call = call;
        this.request = request;
        this.pins = pins;
    }

    public void begin() {
        LockRequest lock = LockManager.claim(call, request.getKeys());
        request.getEscrowsList().forEach(escrow -> lock.key(ByteKey.of(escrow.getKey()), Mode.ADD));
        locks.acquire(call, request.getMayBackdate() ? lock.mayCommitAbove(call.time()) : lock, this::check);
    }

    private void check() {
        Keys keys = request.getKeys();
        keys.getReadsList().forEach(key -> checkRead(ByteKey.of(key)));
        for (Span span : keys.getSpansList()) {
            unchecked++;
            data.firstOverwrite(KeyRange.of(span), keys.getSpanSegmentsList(), call.time(), this::found);
        }
        request.getEscrowsList().forEach(escrow -> checkEscrow(ByteKey.of(escrow.getKey()), EscrowTally.of(escrow)));
        if (request.getMayBackdate()) {
            floor = pins.floor();
            keys.getWritesList().forEach(key -> checkWrite(ByteKey.of(key)));
        }
        checked();
    }

    private void checkRead(ByteKey key) {
        unchecked++;
        data.latest(key, latest -> {
            if (latest.point() <= call.time()) {
                checked();
            } else if (request.getMayBackdate()) {
                data.firstOverwrite(key, call.time(), this::found);
            } else {
                refuse(key);
            }
        });
    }

    private void checkWrite(ByteKey key) {
        unchecked++;
        floor = Math.max(floor, pins.of(key));
        data.latest(key, latest -> {
            floor = Math.max(floor, latest.point());
            checked();
        });
    }

    /** Near a bound, it waits for the other adders to end, and then has the counter to itself. */
    private void checkEscrow(ByteKey key, EscrowTally tally) {
        unchecked++;
        locks.escrow(call, key, tally, granted -> {
            if (granted) {
                checked();
                return;
            }
            locks.acquire(
                    call,
                    LockManager.exclusive(call, key),
                    () -> locks.escrow(call, key, tally, alone -> {
                        if (alone) {
                            checked();
                        } else {
                            refuse(key);
                        }
                    }));
        });
    }

    private void found(Optional<Overwrite> overwrite) {
        if (overwrite.isPresent() && !request.getMayBackdate()) {
            refuse(overwrite.get().key());
            return;
        }
        if (overwrite.isPresent() && (first == null || overwrite.get().point() < first.point())) {
            first = overwrite.get();
        }
        checked();
    }

    /** Letting go at once, rather than on the leader's word, lets a line of doomed waiters fail in one turn. */
    private void refuse(ByteKey key) {
        call.conflict(key);
        call.release(0);
    }

    private void checked() {
        if (--unchecked == 0) {
            Vote.Builder vote = Vote.newBuilder().setFloor(floor);
            if (first != null) {
                vote.setOverwrittenAt(first.point()).setOverwritten(first.key().bytes());
            }
            call.answer(OwnerReply.newBuilder().setVote(vote));
        }
    }
}
