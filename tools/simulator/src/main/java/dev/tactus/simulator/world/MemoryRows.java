package dev.tactus.simulator.world;

import dev.tactus.participant.store.RowStore;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.TreeMap;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** A row store in memory that can lose what was not flushed. */
public final class MemoryRows implements RowStore {
    private final NavigableMap<byte[], byte[]> durable = new TreeMap<>(Arrays::compareUnsigned);
    private final List<List<Change>> unflushed = new ArrayList<>();
    private NavigableMap<byte[], byte[]> rows = new TreeMap<>(durable);

    long writtenBytes;

    /** Keeps some prefix of the writes since the last flush. */
    public void crash(RandomGenerator random) {
        int kept = random.nextInt(unflushed.size() + 1);
        unflushed.subList(kept, unflushed.size()).clear();
        flush();
        rows = new TreeMap<>(durable);
    }

    public int size() {
        return rows.size();
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
        return rows.get(key);
    }

    @Override
    public void write(List<Change> changes) {
        apply(changes, rows);
        unflushed.add(changes);
        for (Change change : changes) {
            writtenBytes += change instanceof Change.Put put ? put.key().length + put.value().length : 0;
        }
    }

    @Override
    public Cursor cursor(byte[] start, byte[] end) {
        return new MemoryCursor(start, end);
    }

    @Override
    public void flush() {
        unflushed.forEach(changes -> apply(changes, durable));
        unflushed.clear();
    }

    private static void apply(List<Change> changes, NavigableMap<byte[], byte[]> target) {
        for (Change change : changes) {
            if (change instanceof Change.Put put) {
                target.put(put.key(), put.value());
            } else if (change instanceof Change.Delete delete) {
                target.remove(delete.key());
            } else if (change instanceof Change.DeleteRange range) {
                target.subMap(range.start(), range.end()).clear();
            }
        }
    }

    private final class MemoryCursor implements Cursor {
        private final NavigableMap<byte[], byte[]> view;
        private Map.@Nullable Entry<byte[], byte[]> row;

        MemoryCursor(byte[] start, byte[] end) {
            this.view = rows.subMap(start, true, end, false);
        }

        @Override
        public boolean seek(byte[] key) {
            row = view.ceilingEntry(key);
            return row != null;
        }

        @Override
        public boolean seekBack(byte[] key) {
            row = view.floorEntry(key);
            return row != null;
        }

        @Override
        public boolean next() {
            row = view.higherEntry(row().getKey());
            return row != null;
        }

        @Override
        public byte[] key() {
            return row().getKey().clone();
        }

        @Override
        public byte[] value() {
            return row().getValue();
        }

        @Override
        public void close() {}

        private Map.Entry<byte[], byte[]> row() {
            return Objects.requireNonNull(row, "the cursor is on no row");
        }
    }
}
