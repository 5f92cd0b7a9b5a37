package dev.tactus.participant.store;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.concurrency.version.Overwrite;
import dev.tactus.concurrency.version.StoredVersion;
import dev.tactus.concurrency.version.VersionReader;
import dev.tactus.internal.cluster.SpanDigest;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.CopyPage;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.internal.v1.ReadSpan;
import dev.tactus.internal.v1.Row;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.SpanPage;
import dev.tactus.internal.v1.Versions;
import dev.tactus.internal.v1.Write;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.List;
import java.util.Optional;
import java.util.function.Consumer;

/**
 * The version histories of a participant's segments.
 *
 * <p>A read answers on the loop: within the call if the cache can, and later otherwise. Either way it
 * sees at least the writes made before the call.
 */
public final class VersionStore implements VersionReader {
    private static final int COPY_PAGE_BYTES = 1 << 20;

    private final AsyncRowStore store;
    private final LatestVersionCache cache;

    public VersionStore(AsyncRowStore store, long cacheBytes) {
        this.store = store;
        this.cache = new LatestVersionCache(store, cacheBytes);
    }

    public void write(SegmentId segment, ByteKey key, long point, Write write) {
        cache.written(segment, key, point, write);
        store.change(new RowStore.Change.Put(RowFormat.row(segment, key, point), RowFormat.encode(write)));
    }

    /** Whether a version's row sorts after {@code after}, so that an export which resumes there will include it. */
    public static boolean isAfterRow(ByteString after, SegmentId segment, ByteKey key, long point) {
        return Arrays.compareUnsigned(RowFormat.row(segment, key, point), after.toByteArray()) > 0;
    }

    /** See {@link VersionQueries#compactDeltas}. No write may still land at or below the time. */
    public void compactDeltas(SegmentId segment, ByteKey key, long safeTime) {
        store.query(rows -> VersionQueries.compactDeltas(rows, segment, key, safeTime), compacted -> {});
    }

    @Override
    public void latest(SegmentId segment, ByteKey key, Consumer<StoredVersion> reader) {
        cache.latest(segment, key, reader);
    }

    @Override
    public void at(SegmentId segment, ByteKey key, long time, Consumer<StoredVersion> reader) {
        latest(segment, key, latest -> {
            if (latest.point() <= time) {
                reader.accept(latest);
            } else {
                store.query(rows -> VersionQueries.at(rows, segment, key, time), reader);
            }
        });
    }

    @Override
    public void scan(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        store.query(rows -> VersionQueries.scan(rows, space, scan, time), reader);
    }

    /** As {@link #scan}, but the page is hashed on the store's worker. */
    public void digest(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        store.query(rows -> SpanDigest.of(VersionQueries.scan(rows, space, scan, time)), reader);
    }

    /** As {@link #at}, but it does not wait for queued writes, and so may miss them. */
    public void storedAt(SegmentId segment, ByteKey key, long time, Consumer<StoredVersion> reader) {
        store.queryStored(rows -> VersionQueries.at(rows, segment, key, time), reader);
    }

    /** As {@link #scan}, in the manner of {@link #storedAt}. */
    public void scanStored(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        store.queryStored(rows -> VersionQueries.scan(rows, space, scan, time), reader);
    }

    @Override
    public void firstOverwrite(
            List<SegmentId> segments, KeyRange range, long time, Consumer<Optional<Overwrite>> reader) {
        List<Overwrite> found = new ArrayList<>();
        int[] searching = {segments.size()};
        Runnable finish = () -> reader.accept(found.stream().min(Comparator.comparingLong(Overwrite::point)));
        if (segments.isEmpty()) {
            finish.run();
        }
        segments.forEach(segment -> search(segment, range, time, found, () -> {
            if (--searching[0] == 0) {
                finish.run();
            }
        }));
    }

    /** Gives each key's version at the point that comes with it. */
    public void atEach(SpaceRecord space, List<KeyValue> wanted, Consumer<List<StoredVersion>> reader) {
        store.query(rows -> wanted.stream().map(one -> at(rows, space, one)).toList(), reader);
    }

    private static StoredVersion at(RowStore rows, SpaceRecord space, KeyValue wanted) {
        ByteKey key = ByteKey.of(wanted.getKey());
        return VersionQueries.at(rows, SegmentId.of(space, key), key, wanted.getPoint());
    }

    /** Lists a key's versions from a time backwards, down to the one that stood at {@code floor}. */
    public void history(SegmentId segment, ByteKey key, long time, long floor, int limit, Consumer<Versions> reader) {
        store.query(rows -> VersionQueries.history(rows, segment, key, time, floor, limit), reader);
    }

    /** Takes one step of a search, and tells whether more remains. */
    public void search(ChangeSearch search, Consumer<Boolean> more) {
        store.query(search::step, more);
    }

    /** Takes one step of a sweep, and tells whether more remains. */
    public void sweep(VersionSweep sweep, Consumer<Boolean> more) {
        store.query(sweep::step, more);
    }

    /** Removes a segment's whole history. */
    public void drop(SegmentId segment) {
        cache.drop(segment);
        store.change(new RowStore.Change.DeleteRange(RowFormat.start(segment), RowFormat.end(segment)));
    }

    /** Clears the cache of a segment. A read that outlasted the segment's previous copy may have cached stale data. */
    public void evict(SegmentId segment) {
        cache.drop(segment);
    }

    /** Reads the rows of a segment that follow a row, or its first ones, for another replica. */
    public void exportRows(SegmentId segment, ByteString after, Consumer<CopyPage.Builder> reader) {
        byte[] from = after.isEmpty() ? RowFormat.start(segment) : Arrays.copyOf(after.toByteArray(), after.size() + 1);
        store.query(rows -> page(rows, from, RowFormat.end(segment)), reader);
    }

    /** Adds rows that another replica exported. The cache does not see them. */
    public void importRows(List<Row> rows) {
        for (Row row : rows) {
            store.change(new RowStore.Change.Put(
                    row.getKey().toByteArray(), row.getValue().toByteArray()));
        }
    }

    private void search(SegmentId segment, KeyRange range, long time, List<Overwrite> found, Runnable done) {
        store.query(rows -> VersionQueries.firstOverwrite(rows, segment, range, time), search -> {
            search.first().ifPresent(found::add);
            if (search.rest().isEmpty()) {
                done.run();
            } else {
                search(segment, search.rest(), time, found, done);
            }
        });
    }

    private static CopyPage.Builder page(RowStore rows, byte[] from, byte[] end) {
        CopyPage.Builder page = CopyPage.newBuilder();
        try (RowStore.Cursor cursor = rows.cursor(from, end)) {
            boolean more = cursor.seek(from);
            // A page never ends on a delta, whose base might be compacted away before the next page is read.
            boolean delta = false;
            byte[] previous = from;
            for (int bytes = 0;
                    more && (bytes < COPY_PAGE_BYTES || (delta && RowFormat.sameKey(previous, cursor.key())));
                    more = cursor.next()) {
                previous = cursor.key();
                byte[] stored = cursor.value();
                delta = RowFormat.isDelta(stored);
                Row row = Row.newBuilder()
                        .setKey(UnsafeByteOperations.unsafeWrap(previous))
                        .setValue(UnsafeByteOperations.unsafeWrap(stored))
                        .build();
                page.addRows(row);
                bytes += row.getSerializedSize();
            }
            return page.setLast(!more);
        }
    }
}
