package dev.tactus.coordinator.tree;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.RangeTimes;
import java.util.HashMap;
import java.util.Map;

/** Among one transaction's children: up to which point each key and range has been read. */
public final class LevelPins {
    private final Map<Key, Long> keys = new HashMap<>(0);
    private final RangeTimes ranges = new RangeTimes();

    public void pin(Access access, long point) {
        KeyRange range = access.range();
        if (range == null) {
            keys.merge(access.key(), point, Math::max);
        } else {
            ranges.raise(range, point);
        }
    }

    /** Zero if the key has not been read. */
    public long of(Key key) {
        return Math.max(keys.getOrDefault(key, 0L), ranges.of(key));
    }

    void clear() {
        keys.clear();
        ranges.forgetThrough(Long.MAX_VALUE);
    }
}
