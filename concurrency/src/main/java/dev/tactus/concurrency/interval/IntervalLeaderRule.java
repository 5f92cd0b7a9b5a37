package dev.tactus.concurrency.interval;

import dev.tactus.concurrency.leader.LeaderRule;

/** OCC-VTI at the leader: a root reads a snapshot at the owners, whose votes then form its {@link CommitInterval}. */
public final class IntervalLeaderRule implements LeaderRule {
    @Override
    public ReadMode readMode() {
        return ReadMode.PINNED;
    }

    @Override
    public boolean validates() {
        return true;
    }
}
