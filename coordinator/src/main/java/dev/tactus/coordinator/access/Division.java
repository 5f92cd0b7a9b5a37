package dev.tactus.coordinator.access;

import dev.tactus.coordinator.routing.Tenure;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.v1.Keys;
import dev.tactus.multicast.delivery.Feed;
import java.util.BitSet;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Keys and ranges, divided among their owners. */
public final class Division {
    private final Tenure[] tenures;
    private final Map<Feed, Keys.Builder> shares = new LinkedHashMap<>(4);

    private Division(Tenure[] tenures) {
        this.tenures = tenures;
    }

    /**
     * Null while one of their segments has no owner.
     *
     * @param others keys whose owners are needed, though they are in no share
     */
    static @Nullable Division of(
            Contacts contacts,
            Collection<Key> reads,
            List<KeyRange> ranges,
            Collection<Key> writes,
            Collection<Key> others) {
        int segments = contacts.space().getSegmentsCount();
        BitSet scanned = new BitSet();
        for (int index = 0; index < segments && !ranges.isEmpty(); index++) {
            int segment = index;
            scanned.set(index, ranges.stream().anyMatch(range -> range.touches(segment, segments)));
        }
        BitSet needed = (BitSet) scanned.clone();
        for (Collection<Key> keys : List.of(reads, writes, others)) {
            keys.forEach(key -> needed.set(key.segment(segments)));
        }
        Division division = new Division(new Tenure[segments]);
        for (int index = needed.nextSetBit(0); index >= 0; index = needed.nextSetBit(index + 1)) {
            Tenure owner = contacts.owner(index);
            if (owner == null) {
                return null;
            }
            division.tenures[index] = owner;
        }
        needed.stream().forEach(index -> {
            contacts.relyOn(division.tenures[index]);
            Keys.Builder share =
                    division.shares.computeIfAbsent(division.tenures[index].feed(), none -> Keys.newBuilder());
            if (scanned.get(index)) {
                if (share.getSpanSegmentsCount() == 0) {
                    ranges.forEach(range -> share.addSpans(range.span()));
                }
                share.addSpanSegments(index);
            }
        });
        reads.forEach(key -> division.share(key).addReads(key.bytes()));
        writes.forEach(key -> division.share(key).addWrites(key.bytes()));
        return division;
    }

    public Map<Feed, Keys.Builder> shares() {
        return shares;
    }

    public Feed owner(Key key) {
        return tenures[key.segment(tenures.length)].feed();
    }

    private Keys.Builder share(Key key) {
        return Objects.requireNonNull(shares.get(owner(key)));
    }
}
