package dev.tactus.participant.store;

import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import org.jspecify.annotations.Nullable;

/** Visits each key of one segment within a range, giving its version as of a time. It blocks. */
final class KeyIterator implements AutoCloseable {
    private final RowStore.Cursor cursor;
    private final byte[] start;
    private final byte[] end;
    private final boolean reverse;
    private byte @Nullable [] row;
    private ByteKey key = ByteKey.FIRST;

    /** Whether the cursor is on a row of the current key, has gone on to the next key's, or has run off the end. */
    private enum Place {
        ON_KEY,
        ON_NEXT,
        AT_END
    }

    private Place place = Place.ON_KEY;

    KeyIterator(RowStore rows, SegmentId segment, KeyRange range, boolean reverse) {
        this.start = RowFormat.bound(segment, range.start());
        this.end = RowFormat.bound(segment, range.end());
        this.cursor = rows.cursor(start, end);
        this.reverse = reverse;
    }

    /** Moves to the next key that has any version. */
    boolean advance() {
        boolean found;
        if (reverse) {
            found = cursor.seekBack(row == null ? end : RowFormat.beforeKey(row));
        } else if (row == null) {
            found = cursor.seek(start);
        } else if (place == Place.ON_KEY) {
            found = RowFormat.nextKey(cursor, row);
        } else {
            found = place == Place.ON_NEXT;
        }
        if (found) {
            row = cursor.key();
            key = RowFormat.key(row);
            place = Place.ON_KEY;
        }
        return found;
    }

    ByteKey key() {
        return key;
    }

    /** The point of the current key's newest version. Only for a forward walk, which arrives at that one. */
    long newestPoint() {
        return RowFormat.point(row());
    }

    /** The current key's version as of a time. Call it once for each key. */
    StoredVersion at(long time) {
        byte[] found = row();
        if (reverse || RowFormat.point(found) > time) {
            if (!cursor.seek(RowFormat.at(found, time))) {
                place = Place.AT_END;
                return StoredVersion.NONE;
            }
            found = cursor.key();
            if (!RowFormat.sameKey(row(), found)) {
                place = Place.ON_NEXT;
                return StoredVersion.NONE;
            }
        }
        byte[] stored = cursor.value();
        long point = RowFormat.point(found);
        long sum = 0;
        while (RowFormat.isDelta(stored)) {
            sum += RowFormat.delta(stored);
            place = !cursor.next()
                    ? Place.AT_END
                    : RowFormat.sameKey(row(), cursor.key()) ? Place.ON_KEY : Place.ON_NEXT;
            if (place != Place.ON_KEY) {
                return StoredVersion.NONE.plus(point, sum);
            }
            found = cursor.key();
            stored = cursor.value();
        }
        if (RowFormat.isTrimmed(stored)) {
            return StoredVersion.GONE;
        }
        StoredVersion base = StoredVersion.of(RowFormat.point(found), RowFormat.decode(stored));
        return base.point() == point ? base : base.plus(point, sum);
    }

    /** The point of the current key's oldest version above a time. The key must have one. */
    long firstPointAbove(long time) {
        cursor.seekBack(RowFormat.at(row(), time + 1));
        return RowFormat.point(cursor.key());
    }

    @Override
    public void close() {
        cursor.close();
    }

    private byte[] row() {
        if (row == null) {
            throw new IllegalStateException("the walk has not begun");
        }
        return row;
    }
}
