package dev.tactus.concurrency.timestamp;

import dev.tactus.concurrency.owner.ReadTimestampCache;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.EscrowTally;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * The adds that have been granted on each counter, and at what times.
 *
 * <p>A granted add is a kind of read: it relied on the counter being a number with enough room. So no value may be
 * written below it, and an earlier add may be placed below it only while that room lasts.
 */
final class EscrowGrants {
    private static final int PER_COUNTER = 128;
    private static final int COUNTERS = 100_000;

    /** A grant, made on a counter that stood between {@code low} and {@code high}. */
    static final class Grant {
        private long time;

        /** Its own adds, and the earlier uncommitted ones that the value read does not include. */
        private EscrowTally tally;

        private long low;
        private long high;
        private boolean read;

        private Grant(long time, EscrowTally tally) {
            this.time = time;
            this.tally = tally;
        }

        private boolean hasRoomFor(EscrowTally more) {
            EscrowTally all = tally.plus(more);
            return !read || (all.fits(low) && all.fits(high));
        }
    }

    private final ReadTimestampCache pins;

    /** The least recently used first. */
    private final Map<ByteKey, List<Grant>> counters = new LinkedHashMap<>();

    /** @param pins takes the grants that are evicted from here, as ordinary pins */
    EscrowGrants(ReadTimestampCache pins) {
        this.pins = pins;
    }

    int size() {
        return counters.size();
    }

    /** Whether an add was granted above a time. */
    boolean above(ByteKey key, long time) {
        return counters.getOrDefault(key, List.of()).stream().anyMatch(grant -> grant.time > time);
    }

    /** Counts adds at a time against the later grants and returns true, if all of those have room for them. */
    boolean admit(ByteKey key, long time, EscrowTally tally) {
        List<Grant> later = counters.getOrDefault(key, List.of()).stream()
                .filter(grant -> grant.time > time)
                .toList();
        boolean room = later.stream().allMatch(grant -> grant.hasRoomFor(tally.unbounded()));
        if (room) {
            later.forEach(grant -> grant.tally = grant.tally.plus(tally.unbounded()));
        }
        return room;
    }

    /** Records a grant whose counter has yet to be read. Adds that are placed below it meanwhile count against it. */
    Grant open(ByteKey key, long time, EscrowTally tally) {
        List<Grant> list = Objects.requireNonNullElseGet(counters.remove(key), ArrayList::new);
        counters.put(key, list);
        list.removeIf(old -> old.time <= pins.floor());
        if (list.size() >= PER_COUNTER && list.get(0).read && list.get(1).read) {
            absorb(list.remove(0), list.get(0));
        }
        Grant grant = new Grant(time, tally);
        list.add(grant);
        if (counters.size() > COUNTERS) {
            Map.Entry<ByteKey, List<Grant>> oldest =
                    counters.entrySet().iterator().next();
            oldest.getValue().forEach(old -> pins.pin(oldest.getKey(), old.time));
            counters.remove(oldest.getKey());
        }
        return grant;
    }

    /** Takes the counter's value at the grant's time, and returns whether the adds fit it. */
    boolean close(ByteKey key, Grant grant, @Nullable Value start) {
        if (!grant.tally.fits(start)) {
            counters.getOrDefault(key, new ArrayList<>(0)).remove(grant);
            return false;
        }
        grant.low = start == null ? 0 : start.getNumber();
        grant.high = grant.low;
        grant.read = true;
        return true;
    }

    /** Forgets the least recently used counters, as long as no writer can go below their grants any more. */
    void trim() {
        for (Iterator<List<Grant>> oldest = counters.values().iterator(); oldest.hasNext(); oldest.remove()) {
            if (oldest.next().stream().anyMatch(grant -> grant.time > pins.floor())) {
                break;
            }
        }
    }

    /** Merges two grants into one that is as late as either, and has as little room. */
    private static void absorb(Grant gone, Grant kept) {
        kept.time = Math.max(kept.time, gone.time);
        kept.tally = kept.tally.max(gone.tally);
        kept.low = Math.min(kept.low, gone.low);
        kept.high = Math.max(kept.high, gone.high);
    }
}
