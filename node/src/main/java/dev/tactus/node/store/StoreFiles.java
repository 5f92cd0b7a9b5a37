package dev.tactus.node.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.multicast.link.FatalException;
import dev.tactus.node.data.DataDirectory;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.RocksRowStore;
import dev.tactus.participant.store.RowStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.List;
import java.util.Optional;
import java.util.OptionalLong;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A participant's store on disk, and its watermark. One thread uses it at a time, except that any may ask its size. */
public final class StoreFiles implements AutoCloseable {
    /** Keeps the leader's verdict, which a store without a stamp would escape once the log has grown past it. */
    private static final String DIVERGED_FILE = "DIVERGED";

    /** An operator makes this file to read what is left in a store with a bad block. */
    private static final String SKIP_CHECKSUMS = "SKIP_CHECKSUMS";

    private final Path path;
    private final StoreWatermark watermark;
    private volatile @Nullable RocksRowStore rows;

    public StoreFiles(Path path) {
        this.path = path;
        this.watermark = new StoreWatermark(path.resolveSibling(path.getFileName() + ".watermark"));
    }

    Path path() {
        return path;
    }

    /** Looks for what is wrong with the store, and changes none of its files. */
    public Optional<StoreFault> inspect() throws IOException {
        Optional<StoreFault> noted = recordedFault();
        if (noted.isPresent()) {
            return noted;
        }
        RocksRowStore.Inspection found = RocksRowStore.inspect(path, !Files.exists(path.resolve(SKIP_CHECKSUMS)));
        if (found.damage() != null) {
            return Optional.of(StoreFault.damaged(found.damage()));
        }
        OptionalLong flushed = watermark.read();
        if (found.position() < flushed.orElse(0)) {
            String state = Files.exists(path) ? "it ends at position " + found.position() : "it is missing";
            return Optional.of(StoreFault.damaged(state + ", but "
                    + watermark.path().getFileName() + " says that it had reached position " + flushed.getAsLong()));
        }
        if (found.unlistedTables()) {
            return Optional.of(unverified("has tables that its MANIFEST does not list", found.position()));
        }
        return flushed.isEmpty() && found.position() > 0
                ? Optional.of(unverified("has no valid " + watermark.path().getFileName(), found.position()))
                : Optional.empty();
    }

    /** The fault that an earlier run, or a failed {@link #open}, has left a note of. */
    Optional<StoreFault> recordedFault() throws IOException {
        Optional<StoreFault> diverged = note(DIVERGED_FILE).map(StoreFault::diverged);
        return diverged.isPresent() ? diverged : note(RocksRowStore.DAMAGE_NOTE).map(StoreFault::damaged);
    }

    /** Opens the store for writing, whereupon RocksDB deletes the tables that it does not list, and makes its participant. */
    public <T> T open(Function<RowStore, T> maker) throws IOException {
        try {
            RocksRowStore opened = RocksRowStore.open(path);
            rows = opened;
            T participant = maker.apply(new WatermarkedRows(opened));
            // The participant reports what it finds as flushed.
            watermark.write(AsyncRowStore.position(opened));
            return participant;
        } catch (FatalException | IllegalStateException unreadable) {
            throw new IOException("cannot use " + path + ": " + unreadable.getMessage(), unreadable);
        }
    }

    void recordDivergence(String cause) throws IOException {
        DataDirectory.sync(Files.writeString(path.resolve(DIVERGED_FILE), cause + "\n"));
        DataDirectory.sync(path);
    }

    /** Moves a closed store away, and returns where to, unless nothing is left of it. */
    public Optional<Path> setAside() throws IOException {
        Path aside = path.resolveSibling("damaged-store-1");
        for (int n = 2; Files.exists(aside); n++) {
            aside = path.resolveSibling("damaged-store-" + n);
        }
        boolean exists = Files.exists(path);
        if (exists) {
            Files.move(path, aside, StandardCopyOption.ATOMIC_MOVE);
        }
        Files.createDirectory(path);
        DataDirectory.sync(path.resolveSibling("."));
        watermark.write(0);
        return exists ? Optional.of(aside) : Optional.empty();
    }

    /** Zero while the store is not open. */
    synchronized long estimatedRows() {
        return rows == null ? 0 : rows.estimatedRows();
    }

    @Override
    public synchronized void close() {
        if (rows != null) {
            rows.close();
            rows = null;
        }
    }

    private static StoreFault unverified(String cause, long position) {
        return new StoreFault(
                StoreFault.Kind.UNVERIFIED, "it ends at position " + position + " and " + cause, position);
    }

    private Optional<String> note(String name) throws IOException {
        Path note = path.resolve(name);
        return Files.exists(note) ? Optional.of(new String(Files.readAllBytes(note), UTF_8).strip()) : Optional.empty();
    }

    /** The rows, with each flush followed by the watermark. */
    private final class WatermarkedRows implements RowStore {
        private final RowStore stored;

        WatermarkedRows(RowStore stored) {
            this.stored = stored;
        }

        @Override
        public byte @Nullable [] get(byte[] key) {
            return stored.get(key);
        }

        @Override
        public void write(List<Change> changes) {
            stored.write(changes);
        }

        @Override
        public Cursor cursor(byte[] start, byte[] end) {
            return stored.cursor(start, end);
        }

        @Override
        public void flush() {
            long position = AsyncRowStore.position(stored);
            stored.flush();
            try {
                watermark.write(position);
            } catch (IOException failed) {
                throw new FatalException("cannot write " + watermark.path() + ": " + failed);
            }
        }
    }
}
