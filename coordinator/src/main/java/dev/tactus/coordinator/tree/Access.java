package dev.tactus.coordinator.tree;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * One operation on a key, or a read of a range, as siblings see it.
 *
 * @param key for a range, its start
 */
public record Access(Kind kind, Key key, @Nullable KeyRange range) {
    /** What the operation does. */
    public enum Kind {
        READ,
        /** Reads a key that it means to write. */
        UPDATE,
        WRITE,
        /** Adds to a counter that is far from its bounds, relying only on nobody setting it. */
        ADD
    }

    public static Access of(Kind kind, Key key) {
        return new Access(kind, key, null);
    }

    public static Access of(KeyRange range) {
        return new Access(Kind.READ, range.start(), range);
    }

    <V> NavigableMap<Key, V> slice(NavigableMap<Key, V> map) {
        return range == null ? map.subMap(key, true, key, true) : range.slice(map);
    }
}
