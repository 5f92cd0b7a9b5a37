package dev.tactus.node.store;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.multicast.link.FatalException;
import dev.tactus.multicast.ratis.storage.FileOps;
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

/** The files of a participant's store, and its watermark. Only {@link #estimatedRows} is thread-safe. */
public final class StoreFiles implements AutoCloseable {
    /** Records that a leader found the store diverged, which may be undetectable once the log has passed the store. */
    private static final String DIVERGED_FILE = "DIVERGED";

    /** An operator creates this file to open a store that has a corrupt block. */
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

    /** The fault that an earlier run, or a failed {@link #open}, has recorded in the store's directory. */
    Optional<StoreFault> recordedFault() throws IOException {
        Optional<StoreFault> diverged = note(DIVERGED_FILE).map(StoreFault::diverged);
        return diverged.isPresent() ? diverged : note(RocksRowStore.DAMAGE_NOTE).map(StoreFault::damaged);
    }

    /** Opens the store for writing, which makes RocksDB delete unlisted tables, and passes it to {@code maker}. */
    public <T> T open(Function<RowStore, T> maker) throws IOException {
        try {
            RocksRowStore opened = RocksRowStore.open(path);
            rows = opened;
            T participant = maker.apply(new WatermarkedRows(opened));
            // The participant will report this position as flushed, so the watermark must cover it.
            watermark.write(AsyncRowStore.position(opened));
            return participant;
        } catch (FatalException | IllegalStateException unreadable) {
            throw new IOException("cannot use " + path + ": " + unreadable.getMessage(), unreadable);
        }
    }

    void recordDivergence(String cause) throws IOException {
        FileOps.sync(Files.writeString(path.resolve(DIVERGED_FILE), cause + "\n"));
        FileOps.sync(path);
    }

    /** Moves the closed store to a new directory, and returns that; or empty if the store was missing. */
    public Optional<Path> setAside() throws IOException {
        Path aside = FileOps.unusedSibling(path, "damaged-store-");
        boolean exists = Files.exists(path);
        if (exists) {
            Files.move(path, aside, StandardCopyOption.ATOMIC_MOVE);
        }
        Files.createDirectory(path);
        FileOps.sync(path.resolveSibling("."));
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

    /** Writes the watermark after each flush. */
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
