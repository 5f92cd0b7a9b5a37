package dev.tactus.concurrency.tree;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.RangeTimestamps;
import java.util.HashMap;
import java.util.Map;

/** The pins among one transaction's children: the latest point in their order at which each key and range was read. */
public final class SiblingReadTimes {
    private final Map<ByteKey, Long> keys = new HashMap<>(0);
    private final RangeTimestamps ranges = new RangeTimestamps();

    public void pin(SiblingAccess access, long point) {
        KeyRange range = access.range();
        if (range == null) {
            keys.merge(access.key(), point, Math::max);
        } else {
            ranges.raise(range, point);
        }
    }

    /** Zero if the key has not been read. */
    public long of(ByteKey key) {
        return Math.max(keys.getOrDefault(key, 0L), ranges.of(key));
    }

    void clear() {
        keys.clear();
        ranges.forgetThrough(Long.MAX_VALUE);
    }
}
