package dev.tactus.participant.store;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.SegmentId;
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
final class Queries {
    private static final int PAGE_BYTES = 1 << 20;

    /** Ends a page early among deleted keys, so that one scan cannot hold the worker for long. */
    private static final int PAGE_KEYS = 20_000;

    private Queries() {}

    /** A key's versions from a time backwards, down to the one that stood at {@code floor}. */
    static Versions history(RowStore rows, SegmentId segment, Key key, long time, long floor, int limit) {
        Versions.Builder history = Versions.newBuilder();
        int bytes = 0;
        for (long upTo = time; upTo >= floor && history.getVersionsCount() < limit && bytes < PAGE_BYTES; ) {
            Version version = at(rows, segment, key, upTo);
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

    static Version at(RowStore rows, SegmentId segment, Key key, long time) {
        try (KeyWalk walk = new KeyWalk(rows, segment, KeyRange.only(key), false)) {
            return walk.advance() ? walk.at(time) : Version.NONE;
        }
    }

    /** Replaces the newest delta at a safe time with the value that it leads to, so that reads can stop there. */
    static boolean fold(RowStore rows, SegmentId segment, Key key, long safeTime) {
        Version version = at(rows, segment, key, safeTime);
        boolean relative = version.point() != version.basePoint();
        if (relative) {
            rows.write(List.of(new RowStore.Change.Put(
                    Layout.row(segment, key, version.point()), Layout.encode(version.value()))));
        }
        return relative;
    }

    /** What a bounded part of a search has found, and what is left of its range. */
    record Search(Optional<Overwrite> first, KeyRange rest) {}

    /** Looks for the earliest version above a time of any key in a range. */
    static Search firstOverwrite(RowStore rows, SegmentId segment, KeyRange range, long time) {
        Overwrite first = null;
        try (KeyWalk walk = new KeyWalk(rows, segment, range, false)) {
            for (int visited = 0; walk.advance(); visited++) {
                if (visited == PAGE_KEYS) {
                    return new Search(Optional.ofNullable(first), range.from(walk.key()));
                }
                if (walk.newestPoint() > time) {
                    long point = walk.firstPointAbove(time);
                    first = first == null || point < first.point() ? new Overwrite(walk.key(), point) : first;
                }
            }
        }
        return new Search(Optional.ofNullable(first), range.from(range.end()));
    }

    static SpanPage scan(RowStore rows, int space, ReadSpan scan, long time) {
        Comparator<KeyWalk> ascending = Comparator.comparing(KeyWalk::key);
        PriorityQueue<KeyWalk> heads = new PriorityQueue<>(scan.getReverse() ? ascending.reversed() : ascending);
        KeyRange range = KeyRange.of(scan.getSpan());
        List<KeyWalk> walks = new ArrayList<>();
        try {
            for (int index : scan.getSegmentsList()) {
                KeyWalk walk = new KeyWalk(rows, new SegmentId(space, index), range, scan.getReverse());
                walks.add(walk);
                if (walk.advance()) {
                    heads.add(walk);
                }
            }
            return merge(heads, scan, time);
        } finally {
            walks.forEach(KeyWalk::close);
        }
    }

    private static SpanPage merge(PriorityQueue<KeyWalk> heads, ReadSpan scan, long time) {
        SpanPage.Builder page = SpanPage.newBuilder();
        int bytes = 0;
        for (int visited = 1; !heads.isEmpty(); visited++) {
            KeyWalk walk = heads.remove();
            Key key = walk.key();
            Version version = walk.at(time);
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
            if (walk.advance()) {
                heads.add(walk);
            }
            boolean full = page.getEntriesCount() >= scan.getLimit() || bytes >= PAGE_BYTES || visited >= PAGE_KEYS;
            if (full && !heads.isEmpty()) {
                return page.setThrough(key.bytes()).build();
            }
        }
        return page.build();
    }
}
