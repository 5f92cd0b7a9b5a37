package dev.tactus.participant.store;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.SegmentId;
import org.jspecify.annotations.Nullable;

/** Visits each key of one segment within a range, giving its version as of a time. It blocks. */
final class KeyWalk implements AutoCloseable {
    private final RowStore.Cursor cursor;
    private final byte[] start;
    private final byte[] end;
    private final boolean reverse;
    private byte @Nullable [] row;
    private Key key = Key.FIRST;

    /** Whether the cursor is on a row of the current key, has gone on to the next key's, or has run off the end. */
    private enum Place {
        ON_KEY,
        ON_NEXT,
        AT_END
    }

    private Place place = Place.ON_KEY;

    KeyWalk(RowStore rows, SegmentId segment, KeyRange range, boolean reverse) {
        this.start = Layout.bound(segment, range.start());
        this.end = Layout.bound(segment, range.end());
        this.cursor = rows.cursor(start, end);
        this.reverse = reverse;
    }

    /** Moves to the next key that has any version. */
    boolean advance() {
        boolean found;
        if (reverse) {
            found = cursor.seekBack(row == null ? end : Layout.beforeKey(row));
        } else if (row == null) {
            found = cursor.seek(start);
        } else if (place == Place.ON_KEY) {
            // Most keys have one version, and a step costs far less than a seek.
            found = cursor.next() && (!Layout.sameKey(row, cursor.key()) || cursor.seek(Layout.afterKey(row)));
        } else {
            found = place == Place.ON_NEXT;
        }
        if (found) {
            row = cursor.key();
            key = Layout.key(row);
            place = Place.ON_KEY;
        }
        return found;
    }

    Key key() {
        return key;
    }

    /** The point of the current key's newest version. Only for a forward walk, which arrives at that one. */
    long newestPoint() {
        return Layout.point(row());
    }

    /** The current key's version as of a time. Call it once for each key. */
    Version at(long time) {
        byte[] found = row();
        if (reverse || Layout.point(found) > time) {
            if (!cursor.seek(Layout.at(found, time))) {
                place = Place.AT_END;
                return Version.NONE;
            }
            found = cursor.key();
            if (!Layout.sameKey(row(), found)) {
                place = Place.ON_NEXT;
                return Version.NONE;
            }
        }
        byte[] stored = cursor.value();
        long point = Layout.point(found);
        long sum = 0;
        while (Layout.isDelta(stored)) {
            sum += Layout.delta(stored);
            place = !cursor.next() ? Place.AT_END : Layout.sameKey(row(), cursor.key()) ? Place.ON_KEY : Place.ON_NEXT;
            if (place != Place.ON_KEY) {
                return Version.NONE.plus(point, sum);
            }
            found = cursor.key();
            stored = cursor.value();
        }
        if (Layout.isTrimmed(stored)) {
            return Version.GONE;
        }
        Version base = Version.of(Layout.point(found), Layout.decode(stored));
        return base.point() == point ? base : base.plus(point, sum);
    }

    /** The point of the current key's oldest version above a time. The key must have one. */
    long firstPointAbove(long time) {
        cursor.seekBack(Layout.at(row(), time + 1));
        return Layout.point(cursor.key());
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
