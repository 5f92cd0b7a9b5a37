package dev.tactus.participant.replica;

import dev.tactus.multicast.link.Host;

/**
 * Paces the large answers that a participant sends. A store can read far faster than a busy node takes values off its
 * queue, so without this a flood of reads of large values would fill a heap, or overflow a connection and close its link.
 */
public final class ReplyThrottle {
    /** The limits on reads under way bound answers this small. */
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

    /** Counts an answer, unless it must be refused. Returns which. */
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
