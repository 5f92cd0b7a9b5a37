package dev.tactus.participant.store;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.internal.v1.Write;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Collection;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.stream.IntStream;

/** A stopped participant's rows, as recovery reads and changes them. Every method blocks. */
public record OfflineStore(RowStore rows) {
    private static final int MOST_SEGMENTS = 256;
    private static final int SAMPLED_KEYS = 64;

    /**
     * What a store holds.
     *
     * @param cluster empty if it has never been flushed
     * @param whole the segments of which it has every version up to the position
     */
    public record Summary(String cluster, long term, long position, SortedSet<SegmentId> whole) {
        public static final Summary EMPTY = new Summary("", 0, 0, new TreeSet<>());
    }

    /** One write of a commit, at the commit's point. */
    public record LoggedVersion(SegmentId segment, long point, Write write) {}

    /** The stamp of the batch at the store's position, or zero if the store does not record it. */
    public long stamp() {
        return RowFormat.batch(rows.get(RowFormat.POSITION)).getTime();
    }

    public Summary summary() throws InvalidProtocolBufferException {
        StoreHeader header = RowFormat.header(rows, InvalidProtocolBufferException::new);
        SortedSet<SegmentId> whole = new TreeSet<>();
        header.getSegmentsList().forEach(ref -> whole.add(SegmentId.of(ref)));
        return new Summary(header.getCluster(), header.getTerm(), AsyncRowStore.position(rows), whole);
    }

    /** A time at or above every version of these segments. It reads them all unless the store has its last stamp. */
    public long latestTime(Collection<SegmentId> segments) {
        long latest = stamp();
        if (latest == 0) {
            for (SegmentId segment : segments) {
                try (RowStore.Cursor cursor = rows.cursor(RowFormat.start(segment), RowFormat.end(segment))) {
                    for (boolean found = cursor.seek(RowFormat.start(segment)); found; found = cursor.next()) {
                        latest = Math.max(latest, RowFormat.point(cursor.key()));
                    }
                }
            }
        }
        return latest;
    }

    /** Infers a space's number of segments: the lowest under which sampled keys hash to the segments that hold them. */
    public int segmentCount(Collection<SegmentId> segments) {
        Map<ByteKey, Integer> places = new HashMap<>();
        for (SegmentId segment : segments) {
            try (RowStore.Cursor cursor = rows.cursor(RowFormat.start(segment), RowFormat.end(segment))) {
                boolean found = cursor.seek(RowFormat.start(segment));
                for (int keys = 0; found && keys < SAMPLED_KEYS; keys++) {
                    places.put(RowFormat.key(cursor.key()), segment.index());
                    found = cursor.seek(RowFormat.afterKey(cursor.key()));
                }
            }
        }
        int least = 1 + segments.stream().mapToInt(SegmentId::index).max().orElse(0);
        return IntStream.rangeClosed(least, MOST_SEGMENTS)
                .filter(count -> places.entrySet().stream()
                        .allMatch(place -> place.getKey().segment(count) == place.getValue()))
                .findFirst()
                .orElse(least);
    }

    /** In one durable write, empties some segments, adds versions, and sets the header and the position. */
    public void rewrite(Summary summary, Collection<SegmentId> emptied, List<LoggedVersion> versions) {
        List<RowStore.Change> changes = new ArrayList<>();
        emptied.forEach(segment ->
                changes.add(new RowStore.Change.DeleteRange(RowFormat.start(segment), RowFormat.end(segment))));
        for (LoggedVersion version : versions) {
            byte[] row = RowFormat.row(version.segment, ByteKey.of(version.write.getKey()), version.point);
            changes.add(new RowStore.Change.Put(row, RowFormat.encode(version.write)));
        }
        StoreHeader header = StoreHeader.newBuilder()
                .setFormat(RowFormat.FORMAT)
                .setCluster(summary.cluster())
                .setTerm(summary.term())
                .addAllSegments(summary.whole().stream().map(SegmentId::ref).toList())
                .build();
        changes.add(new RowStore.Change.Put(RowFormat.HEADER, header.toByteArray()));
        // Without a stamp, the leader does not look for the position's batch in its log.
        ByteBuffer position = ByteBuffer.allocate(Long.BYTES).putLong(summary.position());
        changes.add(new RowStore.Change.Put(RowFormat.POSITION, position.array()));
        rows.write(changes);
        rows.flush();
    }
}
