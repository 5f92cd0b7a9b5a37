package dev.tactus.internal.keyspace;

import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** A set of keys made of ranges, kept merged so that a look-up takes logarithmic time. */
public final class KeyRangeSet {
    /** Maps each range's start to its end. No two ranges overlap or touch. */
    private final NavigableMap<ByteKey, ByteKey> ends = new TreeMap<>();

    public void add(KeyRange range) {
        if (range.isEmpty()) {
            return;
        }
        Map.Entry<ByteKey, ByteKey> before = ends.floorEntry(range.start());
        ByteKey start =
                before != null && before.getValue().compareTo(range.start()) >= 0 ? before.getKey() : range.start();
        NavigableMap<ByteKey, ByteKey> joined = ends.subMap(start, true, range.end(), true);
        ByteKey last = joined.isEmpty() ? range.end() : joined.lastEntry().getValue();
        joined.clear();
        ends.put(start, last.compareTo(range.end()) > 0 ? last : range.end());
    }

    public boolean contains(ByteKey key) {
        Map.Entry<ByteKey, ByteKey> before = ends.floorEntry(key);
        return before != null && key.compareTo(before.getValue()) < 0;
    }

    /** Whether every key of a range is in the set. */
    public boolean covers(KeyRange range) {
        Map.Entry<ByteKey, ByteKey> before = ends.floorEntry(range.start());
        return range.isEmpty() || (before != null && range.end().compareTo(before.getValue()) <= 0);
    }

    /** Whether some key is in both sets. */
    public boolean overlaps(KeyRangeSet other) {
        return ends.keySet().stream().anyMatch(other::contains)
                || other.ends.keySet().stream().anyMatch(this::contains);
    }

    public boolean isEmpty() {
        return ends.isEmpty();
    }

    /** In key order. */
    public List<KeyRange> list() {
        return ends.isEmpty()
                ? List.of()
                : ends.entrySet().stream()
                        .map(range -> new KeyRange(range.getKey(), range.getValue()))
                        .toList();
    }
}
