package dev.tactus.concurrency.owner;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.RangeTimestamps;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;

/**
 * The latest time at which each key and range was read: its pin. A write below a pin is rejected.
 *
 * <p>An evicted pin raises a floor that applies to every key. That costs nothing once the space's safe time has passed
 * the pin, and otherwise aborts only writers that were slow anyway.
 */
public final class ReadTimestampCache {
    private static final int KEYS = 100_000;
    private static final int RANGE_BOUNDS = 10_000;

    /** The least recently pinned first, which is nearly the order of their times. */
    private final Map<ByteKey, Long> keys = new LinkedHashMap<>();

    private final RangeTimestamps ranges = new RangeTimestamps();
    private long floor;

    public void pin(ByteKey key, long time) {
        Long earlier = keys.remove(key);
        keys.put(key, earlier == null ? time : Math.max(earlier, time));
        if (keys.size() > KEYS) {
            forgetKeys();
        }
    }

    public void pin(KeyRange range, long time) {
        ranges.raise(range, time);
        if (ranges.size() > RANGE_BOUNDS) {
            ranges.forgetThrough(floor);
            if (ranges.size() > RANGE_BOUNDS / 2) {
                floor = Math.max(floor, ranges.latest());
                ranges.forgetThrough(floor);
            }
        }
    }

    /** Counts every key as read up to a time. */
    public void pinAll(long time) {
        floor = Math.max(floor, time);
        forgetKeys();
    }

    /** How many single keys are pinned. */
    public int size() {
        return keys.size();
    }

    /** The time up to which every key counts as read. */
    public long floor() {
        return floor;
    }

    /** The latest time up to which a key counts as read. */
    public long of(ByteKey key) {
        return Math.max(Math.max(floor, keys.getOrDefault(key, 0L)), ranges.of(key));
    }

    private void forgetKeys() {
        for (Iterator<Long> oldest = keys.values().iterator(); oldest.hasNext(); oldest.remove()) {
            long time = oldest.next();
            if (time > floor && keys.size() <= KEYS) {
                break;
            }
            floor = Math.max(floor, time);
        }
    }
}
