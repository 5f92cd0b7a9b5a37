package dev.tactus.concurrency.tree;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import java.util.NavigableMap;
import org.jspecify.annotations.Nullable;

/**
 * One operation on a key, or a read of a range, as siblings see it.
 *
 * @param key for a range, its start
 */
public record SiblingAccess(
        Kind kind, ByteKey key, @Nullable KeyRange range) {
    public enum Kind {
        READ,
        /** Reads a key that it means to write. */
        UPDATE,
        WRITE,
        /** Adds to a counter that is far from its bounds, relying only on nobody setting it. */
        ADD
    }

    public static SiblingAccess of(Kind kind, ByteKey key) {
        return new SiblingAccess(kind, key, null);
    }

    public static SiblingAccess of(KeyRange range) {
        return new SiblingAccess(Kind.READ, range.start(), range);
    }

    <V> NavigableMap<ByteKey, V> slice(NavigableMap<ByteKey, V> map) {
        return range == null ? map.subMap(key, true, key, true) : range.slice(map);
    }
}
