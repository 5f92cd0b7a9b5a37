package dev.tactus.concurrency.timestamp;

import dev.tactus.clock.ClusterClock;
import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.internal.keyspace.ByteKey;
import java.util.function.LongSupplier;

/** Timestamp ordering at the leader: a root takes a stamp at its first access, and both reads and commits at that time. */
public final class TimestampLeaderRule implements LeaderRule {
    @Override
    public ReadMode readMode() {
        return ReadMode.PINNED;
    }

    @Override
    public boolean validates() {
        return false;
    }

    @Override
    public long readTime(ClusterClock clock, long deliveredStamp) {
        return clock.nextStamp();
    }

    @Override
    public long belowPoint(long readTime) {
        return readTime - 1;
    }

    @Override
    public long pointWithoutValidation(LongSupplier readTime) {
        return readTime.getAsLong();
    }

    @Override
    public boolean usesLocks() {
        return false;
    }

    @Override
    public String describeConflict(ByteKey key) {
        return key + " was used by a later transaction before this one could write it";
    }
}
