package dev.tactus.participant.store;

import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Horizon;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * One garbage-collection pass over a segment. It removes what no read at or above the horizon can see: every version
 * below the newest one at the horizon, and that one too if it is a deletion. If that one is a delta, it is first
 * replaced by the counter's value.
 *
 * <p>If the space limits the number of versions, the pass also trims those beyond the limit that lie below the one at
 * the trim time. The oldest of them becomes a marker, so that a read of any finds the marker and never an older value.
 */
public final class VersionSweep {
    private static final int ROWS_PER_STEP = 2_000;

    private final SegmentId segment;
    private final Horizon horizon;
    private final List<RowStore.Change> changes = new ArrayList<>();
    private byte[] from;
    private @Nullable KeySweep current;
    private long newest;

    public VersionSweep(SegmentId segment, Horizon horizon) {
        this.segment = segment;
        this.horizon = horizon;
        this.from = RowFormat.start(segment);
    }

    /** The highest point that the pass has met. Until the horizon is past that, a later pass may find more to do. */
    public long newest() {
        return newest;
    }

    /** Does a bounded part of the pass, and returns whether more remains. It blocks. */
    boolean step(RowStore rows) {
        boolean more;
        try (RowStore.Cursor cursor = rows.cursor(from, RowFormat.end(segment))) {
            more = cursor.seek(from);
            for (int visited = 0; more && visited < ROWS_PER_STEP; visited++) {
                byte[] row = cursor.key();
                if (current != null && !RowFormat.sameKey(current.first, row)) {
                    current.finish();
                    current = null;
                }
                current = current == null ? new KeySweep(row) : current;
                more = current.visit(rows, cursor, row);
            }
            from = more ? cursor.key() : from;
        }
        if (current != null && more) {
            current.mark();
        } else if (current != null) {
            current.finish();
        }
        if (!changes.isEmpty()) {
            rows.write(List.copyOf(changes));
            changes.clear();
        }
        return more;
    }

    /** The pass through one key's rows, from the newest down. */
    private final class KeySweep {
        private final byte[] first;
        private int kept;
        /** Of the oldest row that is kept so far. */
        private long keptPoint = Long.MAX_VALUE;

        private boolean keptIsDelta;
        private boolean pastHorizon;
        /** A deletion that is the newest version at the horizon. */
        private byte @Nullable [] deletion;
        /** The oldest row that is trimmed so far. */
        private byte @Nullable [] marker;

        private boolean markerStale;
        private long trimmedThrough;

        KeySweep(byte[] first) {
            this.first = first;
            newest = Math.max(newest, RowFormat.point(first));
        }

        /** Moves the cursor on, and returns whether it found a row. */
        boolean visit(RowStore rows, RowStore.Cursor cursor, byte[] row) {
            long point = RowFormat.point(row);
            if (pastHorizon) {
                changes.add(new RowStore.Change.Delete(row));
                return cursor.next();
            }
            if (horizon.getVersions() == 0 && point > horizon.getTime()) {
                return cursor.seek(RowFormat.at(row, horizon.getTime()));
            }
            pastHorizon = point <= horizon.getTime();
            byte[] stored = cursor.value();
            if (horizon.getVersions() > 0 && kept >= horizon.getVersions() && keptPoint <= horizon.getTrimTime()) {
                compactKept(rows);
                trim(row, stored);
            } else {
                kept++;
                keptPoint = point;
                keptIsDelta = RowFormat.isDelta(stored);
                if (pastHorizon) {
                    compactKept(rows);
                    deletion = stored.length == 0 ? row : null;
                }
            }
            return cursor.next();
        }

        /** The marker must be written together with the deletions above it. */
        void mark() {
            if (marker != null && markerStale) {
                changes.add(new RowStore.Change.Put(marker, RowFormat.trimmed(trimmedThrough)));
                markerStale = false;
            }
        }

        /** A deletion goes last: without it, a version below it that is still there would come back. */
        void finish() {
            mark();
            if (deletion != null) {
                changes.add(new RowStore.Change.Delete(deletion));
            }
        }

        private void trim(byte[] row, byte[] stored) {
            if (marker != null) {
                changes.add(new RowStore.Change.Delete(marker));
            }
            markerStale = marker != null || !RowFormat.isTrimmed(stored);
            long through = RowFormat.isTrimmed(stored) ? RowFormat.trimmedThrough(stored) : RowFormat.point(row);
            trimmedThrough = Math.max(trimmedThrough, through);
            marker = row;
        }

        private void compactKept(RowStore rows) {
            if (keptIsDelta) {
                VersionQueries.compactDeltas(rows, segment, RowFormat.key(first), keptPoint);
                keptIsDelta = false;
            }
        }
    }
}
