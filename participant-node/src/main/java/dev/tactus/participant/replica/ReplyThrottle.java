package dev.tactus.participant.replica;

import dev.tactus.multicast.link.Host;

/**
 * Limits the byte rate of a participant's large replies. A store reads far faster than a busy node consumes replies, so
 * a flood of reads of large values could fill a heap, or overflow a connection and close its link.
 */
public final class ReplyThrottle {
    /** Replies this small are bounded by the limits on concurrent reads. */
    private static final int SMALL_BYTES = 4 << 10;

    private static final long BURST_BYTES = 40 << 20;
    /** 250 MB a second. */
    private static final long NANOS_PER_BYTE = 4;

    private final Host host;
    private long drainedAt;

    public ReplyThrottle(Host host) {
        this.host = host;
        this.drainedAt = host.nanos();
    }

    /** Counts a reply and returns true, or returns false if the reply must be refused. */
    public boolean admits(int bytes) {
        if (bytes <= SMALL_BYTES) {
            return true;
        }
        long now = host.nanos();
        long backlog = Math.max(0, drainedAt - now);
        if (backlog > BURST_BYTES * NANOS_PER_BYTE) {
            return false;
        }
        drainedAt = now + backlog + bytes * NANOS_PER_BYTE;
        return true;
    }
}
