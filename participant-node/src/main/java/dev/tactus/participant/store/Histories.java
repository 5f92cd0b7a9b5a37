package dev.tactus.participant.store;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.format.SpanDigest;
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
public final class Histories {
    private static final int COPY_PAGE_BYTES = 1 << 20;

    private final Disk disk;
    private final LatestCache cache;

    public Histories(Disk disk, long cacheBytes) {
        this.disk = disk;
        this.cache = new LatestCache(cacheBytes);
    }

    public void write(SegmentId segment, Key key, long point, Write write) {
        cache.written(segment, key, point, write);
        disk.change(new RowStore.Change.Put(Layout.row(segment, key, point), Layout.encode(write)));
    }

    /** Whether an export that resumes after this row, or starts if that is empty, would come to a version. */
    public static boolean follows(ByteString after, SegmentId segment, Key key, long point) {
        return Arrays.compareUnsigned(Layout.row(segment, key, point), after.toByteArray()) > 0;
    }

    /** Shortens a counter's run of deltas. No write may yet land at or below the time. */
    public void fold(SegmentId segment, Key key, long safeTime) {
        disk.ask(rows -> Queries.fold(rows, segment, key, safeTime), folded -> {});
    }

    /** Gives the version that is the newest when the reader runs. */
    public void latest(SegmentId segment, Key key, Consumer<Version> reader) {
        cache.latest(
                segment,
                key,
                reader,
                loaded -> disk.ask(rows -> Queries.at(rows, segment, key, Long.MAX_VALUE), loaded));
    }

    public void at(SegmentId segment, Key key, long time, Consumer<Version> reader) {
        latest(segment, key, latest -> {
            if (latest.point() <= time) {
                reader.accept(latest);
            } else {
                disk.ask(rows -> Queries.at(rows, segment, key, time), reader);
            }
        });
    }

    public void scan(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        disk.ask(rows -> Queries.scan(rows, space, scan, time), reader);
    }

    /** As {@link #scan}, but the page is hashed on the store's worker. */
    public void digest(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        disk.ask(rows -> SpanDigest.of(Queries.scan(rows, space, scan, time)), reader);
    }

    /** As {@link #at}, but sure to see only what is stored, and so behind no write. */
    public void storedAt(SegmentId segment, Key key, long time, Consumer<Version> reader) {
        disk.askAside(rows -> Queries.at(rows, segment, key, time), reader);
    }

    /** As {@link #scan}, in the manner of {@link #storedAt}. */
    public void scanStored(int space, ReadSpan scan, long time, Consumer<SpanPage> reader) {
        disk.askAside(rows -> Queries.scan(rows, space, scan, time), reader);
    }

    /** Finds the earliest version above a time of any key in a range. */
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
    public void atEach(SpaceRecord space, List<KeyValue> wanted, Consumer<List<Version>> reader) {
        disk.ask(
                rows -> wanted.stream()
                        .map(one -> {
                            Key key = Key.of(one.getKey());
                            return Queries.at(rows, SegmentId.of(space, key), key, one.getPoint());
                        })
                        .toList(),
                reader);
    }

    /** Lists a key's versions from a time backwards, down to the one that stood at {@code floor}. */
    public void history(SegmentId segment, Key key, long time, long floor, int limit, Consumer<Versions> reader) {
        disk.ask(rows -> Queries.history(rows, segment, key, time, floor, limit), reader);
    }

    /** Takes one step of a search, and tells whether more remains. */
    public void search(ChangeSearch search, Consumer<Boolean> more) {
        disk.ask(search::step, more);
    }

    /** Takes one step of a sweep, and tells whether more remains. */
    public void sweep(Sweep sweep, Consumer<Boolean> more) {
        disk.ask(sweep::step, more);
    }

    /** Removes a segment's whole history. */
    public void drop(SegmentId segment) {
        cache.drop(segment);
        disk.change(new RowStore.Change.DeleteRange(Layout.start(segment), Layout.end(segment)));
    }

    /** Forgets what is cached of a segment. A read that outlived its last copy here may have left something. */
    public void forget(SegmentId segment) {
        cache.drop(segment);
    }

    /** Reads the rows of a segment that follow a row, or its first ones, for another replica. */
    public void export(SegmentId segment, ByteString after, Consumer<CopyPage.Builder> reader) {
        byte[] from = after.isEmpty() ? Layout.start(segment) : Arrays.copyOf(after.toByteArray(), after.size() + 1);
        disk.ask(rows -> page(rows, from, Layout.end(segment)), reader);
    }

    /** Adds rows that another replica exported. The cache does not see them. */
    public void adopt(List<Row> rows) {
        for (Row row : rows) {
            disk.change(new RowStore.Change.Put(
                    row.getKey().toByteArray(), row.getValue().toByteArray()));
        }
    }

    private void search(SegmentId segment, KeyRange range, long time, List<Overwrite> found, Runnable done) {
        disk.ask(rows -> Queries.firstOverwrite(rows, segment, range, time), search -> {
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
            // A page never ends on a delta, whose base might be folded away before the next page is read.
            boolean delta = false;
            byte[] previous = from;
            for (int bytes = 0;
                    more && (bytes < COPY_PAGE_BYTES || (delta && Layout.sameKey(previous, cursor.key())));
                    more = cursor.next()) {
                previous = cursor.key();
                byte[] stored = cursor.value();
                delta = Layout.isDelta(stored);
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
