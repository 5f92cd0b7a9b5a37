package dev.tactus.concurrency.optimistic;

import dev.tactus.clock.Loop;
import dev.tactus.concurrency.owner.CommittedData;
import dev.tactus.concurrency.owner.LockBasedOwnerRule;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Validate;
import java.util.function.LongConsumer;
import java.util.stream.Stream;

/** OCC-BV at an owner. Reads leave no trace and never come here, so all that matters is the {@link Validation}. */
public final class OptimisticOwnerRule extends LockBasedOwnerRule {
    public OptimisticOwnerRule(CommittedData data, Loop loop, LongConsumer wound) {
        super(data, loop, wound);
    }

    @Override
    public void pick(OwnerCall call, ByteKey queue, ByteKey after) {
        lockItem(call, queue, after, Stream::empty, (item, lock) -> {});
    }

    @Override
    public void validate(OwnerCall call, Validate request) {
        new Validation(this, call, request).begin();
    }
}
