package dev.tactus.coordinator.hardread;

import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.delivery.ParticipantFeed;

/** Reads a soft space for one hard run, at a safe time that replicas have stored (real-time paper, 7, TR-Read). */
final class TransferReader extends ReplicaStoreReader {
    private long time;

    TransferReader(HardReads reads, SpaceRecord space) {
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
    boolean hasStoredEnough(ParticipantFeed replica) {
        time = time == 0 ? reads.transferTime(space) : time;
        return time != 0 && reads.storedSafeTime(space, replica) >= time;
    }
}
