package dev.tactus.participant.store;

import dev.tactus.multicast.link.FatalException;
import dev.tactus.v1.Change;
import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;
import org.rocksdb.AbstractNativeReference;
import org.rocksdb.BlockBasedTableConfig;
import org.rocksdb.ColumnFamilyDescriptor;
import org.rocksdb.ColumnFamilyHandle;
import org.rocksdb.ColumnFamilyOptions;
import org.rocksdb.CompressionType;
import org.rocksdb.DBOptions;
import org.rocksdb.FlushOptions;
import org.rocksdb.InfoLogLevel;
import org.rocksdb.LRUCache;
import org.rocksdb.LiveFileMetaData;
import org.rocksdb.NativeLibraryLoader;
import org.rocksdb.Options;
import org.rocksdb.ReadOptions;
import org.rocksdb.RocksDB;
import org.rocksdb.RocksDBException;
import org.rocksdb.RocksIterator;
import org.rocksdb.Slice;
import org.rocksdb.Status;
import org.rocksdb.WriteBatch;
import org.rocksdb.WriteOptions;

/**
 * Rows in RocksDB, without its write-ahead log: the multicast is the log. With one column family,
 * memory tables reach the disk in order, so a crash keeps a prefix of the writes.
 */
public final class RocksRowStore implements RowStore, AutoCloseable {
    /** The file in which a store records damage that it has met, since reopening it might not find that again. */
    public static final String DAMAGE_NOTE = "DAMAGED";

    private static final long MEMORY_TABLE_BYTES = 32 << 20;
    private static final long BLOCK_CACHE_BYTES = 64 << 20;
    private static final int OPEN_FILES = 512;

    /** Reading more than this would hold up a start by seconds. Reads and the comparison of replicas check the rest. */
    private static final long CHECKED_BYTES = 1 << 30;

    /** The failures that are not damage. Damage has too many forms to list, such as an unknown format. */
    private static final List<String> NOT_DAMAGE =
            List.of("Permission denied", "Too many open files", "Cannot allocate memory");

    private final Path directory;

    /** The newest first, which is the order in which to close them. */
    private final ArrayDeque<AbstractNativeReference> handles = new ArrayDeque<>();

    private final RocksDB database;
    private final WriteOptions unlogged;

    private RocksRowStore(Path directory) throws IOException {
        this.directory = directory;
        Options options = own(new Options())
                // RocksDB would start afresh if it had lost only the file CURRENT, and delete the tables.
                .setCreateIfMissing(tables(directory).isEmpty())
                .setWriteBufferSize(MEMORY_TABLE_BYTES)
                .setMaxWriteBufferNumber(3)
                // A table that reached the disk all at once would hold up the log's next sync.
                .setBytesPerSync(512 << 10)
                .setCompressionType(CompressionType.LZ4_COMPRESSION)
                .setTableFormatConfig(new BlockBasedTableConfig().setBlockCache(own(new LRUCache(BLOCK_CACHE_BYTES))))
                .setMaxOpenFiles(OPEN_FILES)
                .setInfoLogLevel(InfoLogLevel.WARN_LEVEL)
                .setMaxLogFileSize(1 << 20)
                .setKeepLogFileNum(3);
        this.unlogged = own(new WriteOptions()).setDisableWAL(true);
        try {
            this.database = own(RocksDB.open(options, directory.toString()));
        } catch (RocksDBException e) {
            handles.forEach(AbstractNativeReference::close);
            throw new IOException(diagnose(directory, e), e);
        }
    }

    /**
     * What a store's files hold.
     *
     * @param damage null if none was found
     * @param unlistedTables whether opening it would delete tables. A crash in a flush or a compaction leaves such, but so
     *     does a MANIFEST that has lost its tail, which RocksDB takes for a torn write.
     */
    public record Inspection(@Nullable String damage, long position, boolean unlistedTables) {
        private static Inspection damaged(String damage) {
            return new Inspection(damage, 0, false);
        }
    }

    public static RocksRowStore open(Path directory) throws IOException {
        checkPath(directory);
        Files.createDirectories(directory);
        loadLibrary(directory.toAbsolutePath());
        return new RocksRowStore(directory);
    }

    /**
     * Opens a store read-only, which neither writes nor deletes any of its files. One that does not exist is empty.
     *
     * @param checksums whether to read every block, unless that would take long
     */
    public static Inspection inspect(Path directory, boolean checksums) throws IOException {
        checkPath(directory);
        if (Files.exists(directory) && !Files.isDirectory(directory)) {
            return Inspection.damaged("it is not a directory");
        }
        Map<String, Long> tables = Files.exists(directory) ? tables(directory) : Map.of();
        if (tables.isEmpty() && !Files.exists(directory.resolve("CURRENT"))) {
            return new Inspection(null, 0, false);
        }
        loadLibrary(directory.toAbsolutePath());
        long bytes = tables.values().stream().mapToLong(Long::longValue).sum();
        boolean thorough = checksums && bytes <= CHECKED_BYTES && tables.size() <= OPEN_FILES;
        List<ColumnFamilyHandle> families = new ArrayList<>();
        // Without a limit on open files RocksDB opens every table at once, and checks that it is the one listed.
        try (DBOptions options = new DBOptions().setMaxOpenFiles(thorough ? -1 : OPEN_FILES);
                ColumnFamilyOptions family = new ColumnFamilyOptions();
                RocksDB database = RocksDB.openReadOnly(
                        options,
                        directory.toString(),
                        List.of(new ColumnFamilyDescriptor(RocksDB.DEFAULT_COLUMN_FAMILY, family)),
                        families)) {
            List<LiveFileMetaData> listed = database.getLiveFilesMetaData();
            for (LiveFileMetaData table : listed) {
                String name = table.fileName().replace("/", "");
                if (tables.getOrDefault(name, -1L) != table.size()) {
                    return Inspection.damaged("its table " + name + " is missing or has the wrong size");
                }
            }
            if (thorough) {
                database.verifyChecksum();
            }
            return new Inspection(
                    null, RowFormat.position(database.get(RowFormat.POSITION)), tables.size() > listed.size());
        } catch (RocksDBException e) {
            String cause = String.valueOf(e.getMessage());
            if (NOT_DAMAGE.stream().anyMatch(cause::contains)) {
                throw new IOException("the version store in " + directory + " failed: " + cause, e);
            }
            return Inspection.damaged(cause);
        }
    }

    /** JNI hands RocksDB the path in modified UTF-8, which spells these otherwise than the file system does. */
    private static void checkPath(Path directory) throws IOException {
        if (directory.toString().codePoints().anyMatch(Character::isSupplementaryCodePoint)) {
            throw new IOException("RocksDB cannot open " + directory
                    + ", since the path has an emoji or another character above U+FFFF; choose another");
        }
    }

    /** Unpacks the library into the store's directory if it can, since each kill would leak a temporary copy. */
    private static void loadLibrary(Path directory) throws IOException {
        try {
            NativeLibraryLoader.getInstance().loadLibrary(directory.toString());
        } catch (UnsatisfiedLinkError noexec) {
            Path temporary = Files.createTempDirectory("tactus-rocksdb-");
            try {
                NativeLibraryLoader.getInstance().loadLibrary(temporary.toString());
            } catch (UnsatisfiedLinkError again) {
                String failure = "cannot load RocksDB's native library from " + directory
                        + " or from java.io.tmpdir, one of which must be mounted without noexec: ";
                throw new IOException(failure + again.getMessage(), again);
            } finally {
                // A loaded library needs its file no more, and a node halts without running deleteOnExit.
                try (DirectoryStream<Path> files = Files.newDirectoryStream(temporary)) {
                    for (Path file : files) {
                        Files.delete(file);
                    }
                }
                Files.delete(temporary);
            }
        }
    }

    @Override
    public byte @Nullable [] get(byte[] key) {
        try {
            return database.get(key);
        } catch (RocksDBException e) {
            throw failed(e);
        }
    }

    @Override
    public void write(List<Change> changes) {
        try (WriteBatch batch = new WriteBatch()) {
            for (Change change : sorted(changes)) {
                if (change instanceof Change.Put put) {
                    batch.put(put.key(), put.value());
                } else if (change instanceof Change.Delete delete) {
                    batch.delete(delete.key());
                } else if (change instanceof Change.DeleteRange range) {
                    batch.deleteRange(range.start(), range.end());
                }
            }
            database.write(unlogged, batch);
        } catch (RocksDBException e) {
            throw failed(e);
        }
    }

    @Override
    public Cursor cursor(byte[] start, byte[] end) {
        return new RocksCursor(start, end);
    }

    @Override
    public void flush() {
        try (FlushOptions options = new FlushOptions()) {
            database.flush(options.setWaitForFlush(true));
        } catch (RocksDBException e) {
            throw failed(e);
        }
    }

    /** Roughly how many rows there are. Any thread may ask. */
    public long estimatedRows() {
        try {
            return database.getLongProperty("rocksdb.estimate-num-keys");
        } catch (RocksDBException e) {
            throw failed(e);
        }
    }

    /** Call it only when no other method can be running. */
    @Override
    public void close() {
        handles.forEach(AbstractNativeReference::close);
    }

    /** The memory table takes keys in order faster, since the path to each is still in the processor's cache. */
    private static List<Change> sorted(List<Change> changes) {
        if (!changes.stream().allMatch(Change.Put.class::isInstance)) {
            return changes;
        }
        List<Change> puts = new ArrayList<>(changes);
        puts.sort((one, other) -> Arrays.compareUnsigned(((Change.Put) one).key(), ((Change.Put) other).key()));
        return puts;
    }

    private <T extends AbstractNativeReference> T own(T handle) {
        handles.push(handle);
        return handle;
    }

    private FatalException failed(RocksDBException e) {
        return new FatalException(diagnose(directory, e));
    }

    /** The size of each table's file, by its name. */
    private static Map<String, Long> tables(Path directory) throws IOException {
        Map<String, Long> tables = new HashMap<>();
        try (DirectoryStream<Path> files = Files.newDirectoryStream(directory, "*.sst")) {
            for (Path file : files) {
                tables.put(file.getFileName().toString(), Files.size(file));
            }
        }
        return tables;
    }

    /** Describes a failure for the operator, and writes {@link #DAMAGE_NOTE} if it is damage. */
    private static String diagnose(Path directory, RocksDBException e) {
        String store = "the version store in " + directory;
        String cause = String.valueOf(e.getMessage());
        boolean corrupt = e.getStatus() != null && e.getStatus().getCode() == Status.Code.Corruption;
        if (!corrupt && !cause.contains("No such file") && !cause.contains("does not exist")) {
            return store + " failed: " + cause;
        }
        try {
            Files.writeString(directory.resolve(DAMAGE_NOTE), cause + "\n");
            return store + " is damaged: " + cause + "; start the node again, to recover from other replicas";
        } catch (IOException unwritable) {
            return store + " is damaged: " + cause + "; it cannot be written either, so check its disk";
        }
    }

    private final class RocksCursor implements Cursor {
        private final Slice start;
        private final Slice end;
        private final ReadOptions options;
        private final RocksIterator iterator;

        RocksCursor(byte[] start, byte[] end) {
            this.start = new Slice(start);
            this.end = new Slice(end);
            this.options = new ReadOptions().setIterateLowerBound(this.start).setIterateUpperBound(this.end);
            this.iterator = database.newIterator(options);
        }

        @Override
        public boolean seek(byte[] key) {
            iterator.seek(key);
            return found();
        }

        @Override
        public boolean seekBack(byte[] key) {
            iterator.seekForPrev(key);
            return found();
        }

        @Override
        public boolean next() {
            iterator.next();
            return found();
        }

        @Override
        public byte[] key() {
            return iterator.key();
        }

        @Override
        public byte[] value() {
            return iterator.value();
        }

        @Override
        public void close() {
            iterator.close();
            options.close();
            start.close();
            end.close();
        }

        /** A damaged block also leaves the iterator invalid, and must not pass for the end of the rows. */
        private boolean found() {
            if (iterator.isValid()) {
                return true;
            }
            try {
                iterator.status();
                return false;
            } catch (RocksDBException e) {
                throw failed(e);
            }
        }
    }
}
