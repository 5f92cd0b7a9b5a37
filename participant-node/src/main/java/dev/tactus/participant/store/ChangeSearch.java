package dev.tactus.participant.store;

import com.google.protobuf.ByteString;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.KeyValue;
import java.util.ArrayDeque;
import java.util.Comparator;
import java.util.List;
import java.util.NavigableSet;
import java.util.TreeSet;
import org.jspecify.annotations.Nullable;

/**
 * Finds the stored versions of a key range with points in an interval, for a watch that is catching up. If there are
 * too many it keeps the earliest, and shortens the interval by whole points or, within one large point, by key.
 */
public final class ChangeSearch {
    private static final int ROWS_PER_STEP = 5_000;
    private static final long BYTES = 2 << 20;
    private static final int CHANGE_BYTES = 16;

    /** Above a watch's message, so that what fits one is never divided, and below an envelope. */
    private static final long POINT_BYTES = 20 << 20;

    private static final Comparator<ByteString> KEY_ORDER = ByteString.unsignedLexicographicalComparator();

    private final ArrayDeque<SegmentId> segments;
    private final KeyRange range;
    private final long after;

    private final NavigableSet<KeyValue> found =
            new TreeSet<>(Comparator.comparingLong(KeyValue::getPoint).thenComparing(KeyValue::getKey, KEY_ORDER));
    private ByteString throughKey = ByteString.EMPTY;
    private ByteString afterKey = ByteString.EMPTY;
    private boolean divisible;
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

    /** Lets the result end within a point, and skips the keys up to {@code skipThrough} at point {@code after + 1}. */
    public void divideByKey(ByteString skipThrough) {
        divisible = true;
        afterKey = skipThrough;
    }

    /** Whether some of the versions have been trimmed, which makes the result unusable. */
    public boolean gone() {
        return gone;
    }

    /** The time up to which {@link #changes} is complete. */
    public long through() {
        return throughKey.isEmpty() ? through : through - 1;
    }

    /** Unless it is empty, {@link #changes} also has those at the next point, up to this key. */
    public ByteString throughKey() {
        return throughKey;
    }

    /** In the order of their points. */
    public List<KeyValue> changes() {
        return List.copyOf(found);
    }

    /** Does a bounded part of the search, and returns whether more remains. It blocks. */
    boolean step(RowStore rows) {
        SegmentId segment = segments.element();
        byte[] start = from != null ? from : RowFormat.bound(segment, range.start());
        try (RowStore.Cursor cursor = rows.cursor(start, RowFormat.bound(segment, range.end()))) {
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
        long point = RowFormat.point(row);
        if (point > through) {
            return cursor.seek(RowFormat.at(row, through));
        }
        byte[] stored = cursor.value();
        if (RowFormat.isTrimmed(stored)) {
            gone = RowFormat.trimmedThrough(stored) > after;
        } else if (point > after) {
            ByteKey key = RowFormat.key(row);
            StoredVersion version = RowFormat.isDelta(stored)
                    ? VersionQueries.at(rows, segment, key, point)
                    : StoredVersion.of(point, RowFormat.decode(stored));
            add(key, version);
            return cursor.next();
        }
        return RowFormat.nextKey(cursor, row);
    }

    private void add(ByteKey key, StoredVersion version) {
        if (version.gone()) {
            gone = true;
            return;
        }
        KeyValue change = version.listed().setKey(key.bytes()).build();
        long point = change.getPoint();
        if ((point - 1 == after && KEY_ORDER.compare(key.bytes(), afterKey) <= 0)
                || (point == through && !throughKey.isEmpty() && KEY_ORDER.compare(key.bytes(), throughKey) > 0)) {
            return;
        }
        found.add(change);
        bytes += size(change);
        while (bytes > BYTES && found.last().getPoint() > found.first().getPoint()) {
            through = found.last().getPoint() - 1;
            throughKey = ByteString.EMPTY;
            while (found.last().getPoint() > through) {
                bytes -= size(found.pollLast());
            }
        }
        while (bytes > POINT_BYTES && divisible) {
            bytes -= size(found.pollLast());
            through = found.last().getPoint();
            throughKey = found.last().getKey();
        }
    }

    private static long size(KeyValue change) {
        return (long) CHANGE_BYTES + change.getSerializedSize();
    }
}
