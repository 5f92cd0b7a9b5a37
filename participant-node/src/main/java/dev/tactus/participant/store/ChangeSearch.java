package dev.tactus.participant.store;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.KeyValue;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Finds in the store the versions of a range whose points lie in a stretch of time, for a watch that is
 * catching up. If there are too many it keeps the earliest, and shortens the stretch by whole transactions.
 */
public final class ChangeSearch {
    private static final int ROWS_PER_STEP = 5_000;
    private static final long BYTES = 2 << 20;
    private static final int CHANGE_BYTES = 16;

    private final ArrayDeque<SegmentId> segments;
    private final KeyRange range;
    private final long after;
    private final NavigableMap<Long, List<KeyValue>> found = new TreeMap<>();
    private byte @Nullable [] from;
    private long through;
    private long bytes;
    private boolean gone;

    public ChangeSearch(List<SegmentId> segments, KeyRange range, long after, long through) {
        this.segments = new ArrayDeque<>(segments);
        this.range = range;
        this.after = after;
        this.through = through;
    }

    /** Whether some of the versions have been trimmed away, which voids the rest. */
    public boolean gone() {
        return gone;
    }

    /** The time up to which {@link #changes} has them all. */
    public long through() {
        return through;
    }

    /** In the order of their points. */
    public List<KeyValue> changes() {
        return found.values().stream().flatMap(List::stream).toList();
    }

    /** Does a bounded part of the search, and returns whether more remains. It blocks. */
    boolean step(RowStore rows) {
        SegmentId segment = segments.element();
        byte[] start = from != null ? from : Layout.bound(segment, range.start());
        try (RowStore.Cursor cursor = rows.cursor(start, Layout.bound(segment, range.end()))) {
            boolean more = cursor.seek(start);
            for (int visited = 0; more && !gone && visited < ROWS_PER_STEP; visited++) {
                more = visit(rows, segment, cursor);
            }
            from = more ? cursor.key() : null;
        }
        if (from == null) {
            segments.remove();
        }
        return !gone && !segments.isEmpty();
    }

    private boolean visit(RowStore rows, SegmentId segment, RowStore.Cursor cursor) {
        byte[] row = cursor.key();
        long point = Layout.point(row);
        if (point > through) {
            return cursor.seek(Layout.at(row, through));
        }
        byte[] stored = cursor.value();
        if (Layout.isTrimmed(stored)) {
            gone = Layout.trimmedThrough(stored) > after;
        } else if (point > after) {
            Key key = Layout.key(row);
            add(
                    key,
                    Layout.isDelta(stored)
                            ? Queries.at(rows, segment, key, point)
                            : Version.of(point, Layout.decode(stored)));
            return cursor.next();
        }
        // Most keys have one version, and a step costs far less than a seek.
        return cursor.next() && (!Layout.sameKey(row, cursor.key()) || cursor.seek(Layout.afterKey(row)));
    }

    private void add(Key key, Version version) {
        if (version.gone()) {
            gone = true;
            return;
        }
        KeyValue change = version.listed().setKey(key.bytes()).build();
        found.computeIfAbsent(version.point(), none -> new ArrayList<>(2)).add(change);
        bytes += size(change);
        while (bytes > BYTES && found.size() > 1) {
            Map.Entry<Long, List<KeyValue>> latest = found.pollLastEntry();
            bytes -= latest.getValue().stream().mapToLong(ChangeSearch::size).sum();
            through = latest.getKey() - 1;
        }
    }

    private static long size(KeyValue change) {
        return (long) CHANGE_BYTES + change.getSerializedSize();
    }
}
