package dev.tactus.concurrency.locking;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.lock.LockRequest.Mode;
import dev.tactus.concurrency.lock.Seniority;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockBasedOwnerRule;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.ReadSpan;
import java.util.function.LongConsumer;
import java.util.function.Supplier;
import java.util.stream.Stream;

/**
 * Two-phase locking at an owner. A root holds the locks of all its descendants.
 *
 * <p>Each request takes a lock of its own, and a child that aborts releases only its own. Figure 14 of the real-time
 * paper keeps one list of holders per key and replaces it on a write, which would lose an ancestor's lock along with
 * its child's.
 */
public final class LockingOwnerRule extends LockBasedOwnerRule {
    public LockingOwnerRule(CommittedData data, Loop loop, LongConsumer wound) {
        super(data, loop, wound);
    }

    @Override
    public void read(OwnerCall call, ByteKey key, boolean forUpdate) {
        LockRequest lock = new LockRequest(call.seniority()).key(key, forUpdate ? Mode.EXCLUSIVE : Mode.SHARED);
        call.onDowngrade(() -> table.downgrade(lock));
        acquire(call, lock, () -> data.read(call, key));
    }

    @Override
    public void scan(OwnerCall call, ReadSpan scan) {
        LockRequest lock = new LockRequest(call.seniority()).range(KeyRange.of(scan.getSpan()));
        acquire(call, lock, () -> data.scan(call, scan));
    }

    @Override
    public void escrow(OwnerCall call, ByteKey key, EscrowTally tally) {
        LockRequest lock = new LockRequest(call.seniority()).key(key, Mode.ADD);
        acquire(
                call,
                lock,
                () -> grantEscrow(call, key, tally, granted -> {
                    call.grant(granted);
                    if (!granted) {
                        table.release(lock);
                    }
                }));
    }

    @Override
    public void pick(OwnerCall call, ByteKey queue, ByteKey after) {
        // Finding the queue empty would be a read of all of it, which waits for the roots that are enqueuing.
        Supplier<Stream<Seniority>> enqueuers =
                () -> table.holders(new LockRequest(call.seniority()).range(KeyRange.prefix(queue)));
        lockItem(call, queue, after, enqueuers, (item, lock) -> call.onDowngrade(() -> table.downgrade(lock)));
    }
}
