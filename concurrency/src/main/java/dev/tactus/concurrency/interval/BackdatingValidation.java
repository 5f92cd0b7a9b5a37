package dev.tactus.concurrency.interval;

import com.google.protobuf.ByteString;
import dev.tactus.concurrency.lock.LockRequest;
import dev.tactus.concurrency.optimistic.Validation;
import dev.tactus.concurrency.owner.LockBasedOwnerRule;
import dev.tactus.concurrency.owner.OwnerCall;
import dev.tactus.concurrency.owner.ReadTimestampCache;
import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Validate;
import dev.tactus.internal.v1.Vote;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One owner's validation of a root that may commit below its stamp. An overwritten read is not yet a conflict: the vote
 * reports the earliest one, and the floor that the root's writes put under its point. {@link CommitInterval} decides.
 */
final class BackdatingValidation extends Validation {
    private final ReadTimestampCache pins;
    private @Nullable Overwrite firstOverwrite;
    private long floor;

    BackdatingValidation(LockBasedOwnerRule locks, OwnerCall call, Validate request, ReadTimestampCache pins) {
        super(locks, call, request);
        this.pins = pins;
    }

    @Override
    protected LockRequest lockRequest() {
        return super.lockRequest().mayCommitAbove(call.time());
    }

    @Override
    protected void keyChanged(ByteKey key) {
        data.firstOverwrite(key, call.time(), this::searched);
    }

    @Override
    protected void overwritten(Overwrite overwrite) {
        if (firstOverwrite == null || overwrite.point() < firstOverwrite.point()) {
            firstOverwrite = overwrite;
        }
        checkEnded();
    }

    /** A write may go neither below a committed version of its key (write-write) nor below a pin (read-write). */
    @Override
    protected void checkWrites(List<ByteString> keys) {
        floor = pins.floor();
        for (ByteString bytes : keys) {
            ByteKey key = ByteKey.of(bytes);
            checkBegun();
            floor = Math.max(floor, pins.of(key));
            data.latest(key, latest -> {
                floor = Math.max(floor, latest.point());
                checkEnded();
            });
        }
    }

    @Override
    protected Vote.Builder vote() {
        Vote.Builder vote = super.vote().setFloor(floor);
        return firstOverwrite == null
                ? vote
                : vote.setOverwrittenAt(firstOverwrite.point())
                        .setOverwritten(firstOverwrite.key().bytes());
    }
}
