package dev.tactus.concurrency.interval;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.concurrency.optimistic.Validation;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockManager;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.OwnerRule;
import dev.tactus.concurrency.owner.ReadTimestampCache;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Validate;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;
import java.util.stream.Stream;

/**
 * Optimistic concurrency control with versions and time intervals (OCC-VTI; real-time paper, 4 and 5).
 *
 * <p>A transaction whose reads were overwritten can still commit, at a point just below the first
 * overwrite, if that is above its snapshot and above every version and pin of the keys that it writes.
 * Each owner's vote gives its part of that interval, and the leader intersects them.
 *
 * <p>The paper's reads leave no trace. Here they pin, and wait for validated writes that may land
 * below them: otherwise a commit could slip in under a snapshot that was half read, and a transaction
 * would see a mixed state before validation doomed it.
 */
public final class IntervalOwnerRule implements OwnerRule {
    private final LockManager locks;
    private final ReadTimestampCache pins = new ReadTimestampCache();

    public IntervalOwnerRule(CommittedData data, Loop loop, LongConsumer wound) {
        this.locks = new LockManager(data, loop, wound);
    }

    @Override
    public void read(OwnerCall call, ByteKey key, boolean forUpdate) {
        pins.pin(key, call.time());
        LockRequest lock = new LockRequest(call.seniority()).key(key, Mode.SHARED);
        afterBackdatingCommits(call, lock, () -> locks.data().read(call, key));
    }

    @Override
    public void scan(OwnerCall call, ReadSpan scan) {
        KeyRange range = KeyRange.of(scan.getSpan());
        pins.pin(range, call.time());
        LockRequest lock = new LockRequest(call.seniority()).range(range);
        afterBackdatingCommits(call, lock, () -> locks.data().scan(call, scan));
    }

    @Override
    public void take(OwnerCall call, Keys keys) {
        locks.take(call, keys);
    }

    @Override
    public void pick(OwnerCall call, ByteKey queue, ByteKey after) {
        locks.pick(call, queue, after, Stream::empty, (item, lock) -> pins.pin(item, call.time()));
    }

    @Override
    public void validate(OwnerCall call, Validate request) {
        Validation validation = request.getMayBackdate()
                ? new BackdatingValidation(locks, call, request, pins)
                : new Validation(locks, call, request);
        validation.begin();
        // Added last, so that it runs before the keys are let go.
        call.hold(() -> {}, point -> {
            if (point != 0) {
                request.getKeys().getReadsList().forEach(key -> pins.pin(ByteKey.of(key), point));
                request.getKeys().getSpansList().forEach(span -> pins.pin(KeyRange.of(span), point));
                request.getEscrowsList().forEach(escrow -> pins.pin(ByteKey.of(escrow.getKey()), point));
            }
        });
    }

    @Override
    public void pinAll(long time) {
        pins.pinAll(time);
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        locks.countHeld(held);
        held.accept("pins", pins.size());
    }

    private void afterBackdatingCommits(OwnerCall call, LockRequest lock, Runnable read) {
        if (!locks.table().afterBackdatingCommits(lock, call.time(), read)) {
            call.markWaited();
        }
    }
}
