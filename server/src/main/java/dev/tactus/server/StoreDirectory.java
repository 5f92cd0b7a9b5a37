package dev.tactus.server;

import static java.nio.charset.StandardCharsets.UTF_8;

import dev.tactus.multicast.link.FatalException;
import dev.tactus.participant.Participant;
import dev.tactus.participant.store.RocksRowStore;
import dev.tactus.participant.store.RowStore;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** A participant's store on disk, which may turn out to be damaged. One thread uses it at a time, except that any may ask its size. */
final class StoreDirectory implements AutoCloseable {
    private final Path path;
    private volatile @Nullable RocksRowStore rows;

    StoreDirectory(Path path) {
        this.path = path;
    }

    Path path() {
        return path;
    }

    /** Opens the store and makes its participant, unless it is known or found to be damaged. */
    Optional<Participant> open(Function<RowStore, Participant> maker) throws IOException {
        if (Files.exists(note())) {
            return Optional.empty();
        }
        try {
            RocksRowStore opened = RocksRowStore.open(path);
            rows = opened;
            return Optional.of(maker.apply(opened));
        } catch (IOException | FatalException failed) {
            close();
            if (Files.exists(note())) {
                return Optional.empty();
            }
            throw failed;
        } catch (IllegalStateException unreadable) {
            throw new IOException("cannot use " + path + ": " + unreadable.getMessage(), unreadable);
        }
    }

    /** What RocksDB said of the damage. */
    String damage() throws IOException {
        return new String(Files.readAllBytes(note()), UTF_8).strip();
    }

    /** Moves a damaged store away, and returns where to. */
    Path setAside() throws IOException {
        Path aside = path.resolveSibling("damaged-store-1");
        for (int n = 2; Files.exists(aside); n++) {
            aside = path.resolveSibling("damaged-store-" + n);
        }
        Files.move(path, aside, StandardCopyOption.ATOMIC_MOVE);
        Files.createDirectory(path);
        DataDirectory.sync(path.resolveSibling("."));
        return aside;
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

    private Path note() {
        return path.resolve(RocksRowStore.DAMAGE_NOTE);
    }
}
