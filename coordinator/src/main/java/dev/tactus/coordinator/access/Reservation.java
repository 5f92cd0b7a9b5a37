package dev.tactus.coordinator.access;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;

/**
 * The keys that a root claims before it reads anything: those that its lost attempts used, or the hot keys that it
 * begins with.
 *
 * @param itemStamp names the items that it enqueues, so that the next attempt writes the same keys
 */
public record Reservation(int space, Set<ByteKey> reads, List<KeyRange> ranges, Set<ByteKey> writes, long itemStamp) {
    public int size() {
        return reads.size() + ranges.size() + writes.size();
    }

    /** Roughly the heap that it takes. */
    public long bytes() {
        Stream<ByteKey> bounds = ranges.stream().flatMap(range -> Stream.of(range.start(), range.end()));
        Stream<ByteKey> keys = Stream.concat(bounds, Stream.concat(reads.stream(), writes.stream()));
        return 100L * size() + keys.mapToLong(ByteKey::size).sum();
    }
}
