package dev.tactus.coordinator.lane;

import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.delivery.Feed;

/** A soft space as one run reads it (real-time paper, 7, TR-Read): at a safe time that replicas have already stored. */
final class TransferredSpace extends StoredSpace {
    private long time;

    TransferredSpace(HardReads reads, SpaceRecord space) {
        super(reads, space);
    }

    @Override
    public long floor() {
        return time == 0 ? Long.MAX_VALUE : time;
    }

    @Override
    long time() {
        return time;
    }

    @Override
    boolean suffice(Feed replica) {
        time = time == 0 ? reads.transferTime(space) : time;
        return time != 0 && reads.storedSafeTime(space, replica) >= time;
    }
}
