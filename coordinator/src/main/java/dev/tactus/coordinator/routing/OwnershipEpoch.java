package dev.tactus.coordinator.routing;

import dev.tactus.multicast.delivery.ParticipantFeed;

/** One participant's ownership of one segment. It lasts no longer than that participant's link to the leader. */
public final class OwnershipEpoch {
    public final ParticipantFeed feed;
    final long epoch;
    private boolean delivered;
    private boolean ended;

    OwnershipEpoch(ParticipantFeed feed, long epoch) {
        this.feed = feed;
        this.epoch = epoch;
    }

    /** Once true, what the owner held for a transaction no longer protects it. */
    public boolean ended() {
        return ended;
    }

    /** The epoch's decision has been delivered, and so has every commit that an earlier owner voted for. */
    boolean serving() {
        return delivered && !ended;
    }

    void deliver() {
        delivered = true;
    }

    void end() {
        ended = true;
    }
}
