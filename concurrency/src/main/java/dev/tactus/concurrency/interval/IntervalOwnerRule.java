package dev.tactus.concurrency.interval;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.concurrency.optimistic.Validation;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockBasedOwnerRule;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.ReadTimestampCache;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Validate;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;
import java.util.stream.Stream;

/**
 * OCC-VTI at an owner. It pins reads, and has {@link BackdatingValidation} report the bounds on a commit's point.
 *
 * <p>In the paper, reads leave no trace. Here they pin, and wait for validated commits that may be placed below them.
 * Otherwise a commit could appear inside a snapshot that was half read, and the reader would see an inconsistent state
 * before its own validation failed.
 */
public final class IntervalOwnerRule extends LockBasedOwnerRule {
    private final ReadTimestampCache pins = new ReadTimestampCache();

    public IntervalOwnerRule(CommittedData data, Loop loop, LongConsumer wound) {
        super(data, loop, wound);
    }

    @Override
    public void read(OwnerCall call, ByteKey key, boolean forUpdate) {
        pins.pin(key, call.time());
        LockRequest lock = new LockRequest(call.seniority()).key(key, Mode.SHARED);
        afterBackdatingCommits(call, lock, () -> data.read(call, key));
    }

    @Override
    public void scan(OwnerCall call, ReadSpan scan) {
        KeyRange range = KeyRange.of(scan.getSpan());
        pins.pin(range, call.time());
        LockRequest lock = new LockRequest(call.seniority()).range(range);
        afterBackdatingCommits(call, lock, () -> data.scan(call, scan));
    }

    @Override
    public void pick(OwnerCall call, ByteKey queue, ByteKey after) {
        lockItem(call, queue, after, Stream::empty, (item, lock) -> pins.pin(item, call.time()));
    }

    @Override
    public void validate(OwnerCall call, Validate request) {
        Validation validation = request.getMayBackdate()
                ? new BackdatingValidation(this, call, request, pins)
                : new Validation(this, call, request);
        validation.begin();
        // A commit pins its reads up to its point. This is added last, so that it runs before the locks are released.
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
        super.countHeld(held);
        held.accept("pins", pins.size());
    }

    private void afterBackdatingCommits(OwnerCall call, LockRequest lock, Runnable read) {
        if (!table.afterBackdatingCommits(lock, call.time(), read)) {
            call.markWaited();
        }
    }
}
