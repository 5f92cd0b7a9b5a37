package dev.tactus.multicast.ratis.transport;

import org.apache.ratis.server.raftlog.RaftLog;

/**
 * The commit index as one follower is told it. Nobody waits for a follower to apply an entry, and it is cheaper to apply
 * several at a time, so the index rises at most once in a rest.
 */
final class CommitIndexThrottle {
    private long told = RaftLog.INVALID_LOG_INDEX;
    private long toldAt;

    CommitIndexThrottle(long now) {
        toldAt = now - FollowerPacing.REST_NANOS;
    }

    /** What to put in a request in place of this index. It is never more. */
    long toSend(long commitIndex, long now) {
        if (commitIndex > told && now - toldAt >= FollowerPacing.REST_NANOS) {
            toldAt = now;
            told = commitIndex;
        }
        return Math.min(told, commitIndex);
    }
}
