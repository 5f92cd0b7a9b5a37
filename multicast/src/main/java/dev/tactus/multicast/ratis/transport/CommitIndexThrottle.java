package dev.tactus.multicast.ratis.transport;

import org.apache.ratis.server.raftlog.RaftLog;

/**
 * Raises the commit index that one follower is sent at most once per {@link FollowerPacing#REST_NANOS}. Nobody waits
 * for a follower to apply an entry, and applying several at a time is cheaper.
 */
final class CommitIndexThrottle {
    private long sent = RaftLog.INVALID_LOG_INDEX;
    private long sentAt;

    CommitIndexThrottle(long now) {
        sentAt = now - FollowerPacing.REST_NANOS;
    }

    /** The index to put in a request, which is never above the true one. */
    long toSend(long commitIndex, long now) {
        if (commitIndex > sent && now - sentAt >= FollowerPacing.REST_NANOS) {
            sentAt = now;
            sent = commitIndex;
        }
        return Math.min(sent, commitIndex);
    }
}
