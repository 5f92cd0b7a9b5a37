package dev.tactus.concurrency.locking;

import dev.tactus.clock.ClusterClock;
import dev.tactus.concurrency.leader.LeaderRule;

/** Two-phase locking at the leader: a root reads the latest versions under locks, and needs no vote to commit. */
public final class LockingLeaderRule implements LeaderRule {
    @Override
    public ReadMode readMode() {
        return ReadMode.HELD;
    }

    @Override
    public boolean validates() {
        return false;
    }

    @Override
    public long readTime(ClusterClock clock, long deliveredStamp) {
        return Long.MAX_VALUE;
    }
}
