package dev.tactus.concurrency.optimistic;

import dev.tactus.concurrency.leader.LeaderRule;

/** OCC-BV at the leader: a root reads a snapshot from any replica, and has the owners validate it at commit. */
public final class OptimisticLeaderRule implements LeaderRule {
    @Override
    public ReadMode readMode() {
        return ReadMode.UNTRACED;
    }

    @Override
    public boolean validates() {
        return true;
    }
}
