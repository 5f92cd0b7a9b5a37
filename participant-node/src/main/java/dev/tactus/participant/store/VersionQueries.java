package dev.tactus.participant.store;

import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Versions;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.PriorityQueue;

/** Reads of version histories. They block, so they run on the store's worker. */
final class VersionQueries {
    private static final int PAGE_BYTES = 1 << 20;

    /** Ends a page early among deleted keys, so that one scan cannot hold the worker for long. */
    private static final int PAGE_KEYS = 20_000;

    private VersionQueries() {}

    /** A key's versions from a time backwards, down to the one that stood at {@code floor}. */
    static Versions history(RowStore rows, SegmentId segment, ByteKey key, long time, long floor, int limit) {
        Versions.Builder history = Versions.newBuilder();
        int bytes = 0;
        for (long upTo = time; upTo >= floor && history.getVersionsCount() < limit && bytes < PAGE_BYTES; ) {
            StoredVersion version = at(rows, segment, key, upTo);
            if (version.gone()) {
                return history.setTruncated(true).build();
            }
            KeyValue listed = version.listed().build();
            history.addVersions(listed).setTruncated(version.point() != 0 && version.point() <= floor);
            bytes += listed.getSerializedSize();
            upTo = version.point() - 1;
        }
        return history.setTruncated(history.getTruncated() || time < floor).build();
    }

    static StoredVersion at(RowStore rows, SegmentId segment, ByteKey key, long time) {
        try (KeyIterator keys = new KeyIterator(rows, segment, KeyRange.only(key), false)) {
            return keys.advance() ? keys.at(time) : StoredVersion.NONE;
        }
    }

    /** Replaces the newest delta at a safe time with the value that it leads to, so that reads can stop there. */
    static boolean compactDeltas(RowStore rows, SegmentId segment, ByteKey key, long safeTime) {
        StoredVersion version = at(rows, segment, key, safeTime);
        boolean relative = version.point() != version.basePoint();
        if (relative) {
            rows.write(List.of(new RowStore.Change.Put(
                    RowFormat.row(segment, key, version.point()), RowFormat.encode(version.value()))));
        }
        return relative;
    }

    /** The result of one bounded step of a search, and the range that remains. */
    record Search(Optional<Overwrite> first, KeyRange rest) {}

    /** Looks for the earliest version above a time of any key in a range. */
    static Search firstOverwrite(RowStore rows, SegmentId segment, KeyRange range, long time) {
        Overwrite first = null;
        try (KeyIterator keys = new KeyIterator(rows, segment, range, false)) {
            for (int visited = 0; keys.advance(); visited++) {
                if (visited == PAGE_KEYS) {
                    return new Search(Optional.ofNullable(first), range.from(keys.key()));
                }
                if (keys.newestPoint() > time) {
                    long point = keys.firstPointAbove(time);
                    first = first == null || point < first.point() ? new Overwrite(keys.key(), point) : first;
                }
            }
        }
        return new Search(Optional.ofNullable(first), range.from(range.end()));
    }

    static SpanPage scan(RowStore rows, int space, ReadSpan scan, long time) {
        Comparator<KeyIterator> ascending = Comparator.comparing(KeyIterator::key);
        PriorityQueue<KeyIterator> heads = new PriorityQueue<>(scan.getReverse() ? ascending.reversed() : ascending);
        KeyRange range = KeyRange.of(scan.getSpan());
        List<KeyIterator> iterators = new ArrayList<>();
        try {
            for (int index : scan.getSegmentsList()) {
                KeyIterator keys = new KeyIterator(rows, new SegmentId(space, index), range, scan.getReverse());
                iterators.add(keys);
                if (keys.advance()) {
                    heads.add(keys);
                }
            }
            return merge(heads, scan, time);
        } finally {
            iterators.forEach(KeyIterator::close);
        }
    }

    private static SpanPage merge(PriorityQueue<KeyIterator> heads, ReadSpan scan, long time) {
        SpanPage.Builder page = SpanPage.newBuilder();
        int bytes = 0;
        for (int visited = 1; !heads.isEmpty(); visited++) {
            KeyIterator keys = heads.remove();
            ByteKey key = keys.key();
            StoredVersion version = keys.at(time);
            if (version.gone()) {
                return SpanPage.newBuilder().setGone(true).build();
            }
            Value value = version.value();
            if (value != null) {
                page.addEntries(KeyValue.newBuilder()
                        .setKey(key.bytes())
                        .setValue(value)
                        .setPoint(version.point()));
                bytes += key.size() + value.getSerializedSize();
            }
            if (keys.advance()) {
                heads.add(keys);
            }
            boolean full = page.getEntriesCount() >= scan.getLimit() || bytes >= PAGE_BYTES || visited >= PAGE_KEYS;
            if (full && !heads.isEmpty()) {
                return page.setThrough(key.bytes()).build();
            }
        }
        return page.build();
    }
}
