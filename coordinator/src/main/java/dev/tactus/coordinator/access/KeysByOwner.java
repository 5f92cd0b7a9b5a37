package dev.tactus.coordinator.access;

import dev.tactus.coordinator.routing.OwnershipEpoch;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.BitSet;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Keys and ranges, divided among their owners. */
public final class KeysByOwner {
    private final OwnershipEpoch[] epochs;
    public final Map<ParticipantFeed, Keys.Builder> shares = new LinkedHashMap<>(4);

    private KeysByOwner(OwnershipEpoch[] epochs) {
        this.epochs = epochs;
    }

    /**
     * Divides them, and makes the root rely on each owner's epoch. Returns null while one of the segments has no owner.
     *
     * @param others keys whose owners are needed, though they are in no share
     */
    public static @Nullable KeysByOwner of(
            TransactionParticipants participants,
            Collection<ByteKey> reads,
            List<KeyRange> ranges,
            Collection<ByteKey> writes,
            Collection<ByteKey> others) {
        int segments = participants.root.space().getSegmentsCount();
        BitSet scanned = new BitSet();
        for (int index = 0; index < segments && !ranges.isEmpty(); index++) {
            int segment = index;
            scanned.set(index, ranges.stream().anyMatch(range -> range.touches(segment, segments)));
        }
        BitSet needed = (BitSet) scanned.clone();
        for (Collection<ByteKey> keys : List.of(reads, writes, others)) {
            keys.forEach(key -> needed.set(key.segment(segments)));
        }
        KeysByOwner byOwner = new KeysByOwner(new OwnershipEpoch[segments]);
        for (int index = needed.nextSetBit(0); index >= 0; index = needed.nextSetBit(index + 1)) {
            OwnershipEpoch owner = participants.owner(index);
            if (owner == null) {
                return null;
            }
            byOwner.epochs[index] = owner;
        }
        needed.stream().forEach(index -> {
            participants.relyOn(byOwner.epochs[index]);
            Keys.Builder share = byOwner.shares.computeIfAbsent(byOwner.epochs[index].feed, none -> Keys.newBuilder());
            if (scanned.get(index)) {
                if (share.getSpanSegmentsCount() == 0) {
                    ranges.forEach(range -> share.addSpans(range.span()));
                }
                share.addSpanSegments(index);
            }
        });
        reads.forEach(key -> byOwner.share(key).addReads(key.bytes()));
        writes.forEach(key -> byOwner.share(key).addWrites(key.bytes()));
        return byOwner;
    }

    public ParticipantFeed owner(ByteKey key) {
        return epochs[key.segment(epochs.length)].feed;
    }

    private Keys.Builder share(ByteKey key) {
        return Objects.requireNonNull(shares.get(owner(key)));
    }
}
