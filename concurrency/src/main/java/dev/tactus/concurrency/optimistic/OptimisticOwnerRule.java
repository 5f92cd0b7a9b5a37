package dev.tactus.concurrency.optimistic;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockManager;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.OwnerRule;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Keys;
import dev.tactus.internal.v1.Validate;
import java.util.function.LongConsumer;
import java.util.function.ObjLongConsumer;
import java.util.stream.Stream;

/** OCC-BV at an owner. Reads leave no trace and never come here, so all that matters is the {@link Validation}. */
public final class OptimisticOwnerRule implements OwnerRule {
    private final LockManager locks;

    public OptimisticOwnerRule(CommittedData data, Loop loop, LongConsumer wound) {
        this.locks = new LockManager(data, loop, wound);
    }

    @Override
    public void take(OwnerCall call, Keys keys) {
        locks.take(call, keys);
    }

    @Override
    public void pick(OwnerCall call, ByteKey queue, ByteKey after) {
        locks.pick(call, queue, after, Stream::empty, (item, lock) -> {});
    }

    @Override
    public void validate(OwnerCall call, Validate request) {
        new Validation(locks, call, request).begin();
    }

    @Override
    public void countHeld(ObjLongConsumer<String> held) {
        locks.countHeld(held);
    }
}
