package dev.tactus.faults;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.tactus.localcluster.ExitCleanup;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.function.Consumer;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * A run's directory, and the processes, mounts and sockets that it has set up. They are cleaned up once, by the run or
 * on a signal.
 */
final class RunResources implements AutoCloseable {
    interface Opener<T> {
        T open() throws IOException;
    }

    private final Path root;
    private final Consumer<String> output;
    private final Deque<AutoCloseable> parts = new ArrayDeque<>();
    private final ExitCleanup cleanup;
    private volatile boolean closing;
    private volatile boolean abandoned;
    private boolean kept;
    private boolean closed;

    /** @param keep a new or empty directory to work in and leave behind, or null for a temporary one */
    RunResources(@Nullable Path keep, Consumer<String> output) throws IOException {
        this.output = output;
        kept = keep != null;
        root = keep == null ? Files.createTempDirectory("tactus-faults-") : claim(keep);
        cleanup = new ExitCleanup("tactus-faults-cleaner", () -> {
            abandoned = !closing;
            takeDown();
        });
    }

    Path root() {
        return root;
    }

    /** Whether a signal has ended the run, after which its failures mean nothing. */
    boolean abandoned() {
        return abandoned;
    }

    /** Opens a resource, to be closed before those opened earlier. Closing it twice must be harmless. */
    synchronized <T extends AutoCloseable> T own(Opener<T> opener) throws IOException {
        if (closed) {
            throw new IOException("the run has ended");
        }
        T part = opener.open();
        parts.push(part);
        return part;
    }

    /** Closes every resource, and leaves the files. */
    synchronized void release() {
        while (!parts.isEmpty()) {
            try {
                parts.pop().close();
            } catch (Exception failed) {
                output.accept("Could not clean up: " + failed);
            }
        }
    }

    synchronized void keep() {
        kept = true;
    }

    @Override
    public void close() {
        closing = true;
        cleanup.close();
    }

    private synchronized void takeDown() {
        closed = true;
        release();
        if (kept) {
            output.accept("The history, logs and data are in " + root);
            return;
        }
        try {
            MoreFiles.deleteRecursively(root, RecursiveDeleteOption.ALLOW_INSECURE);
        } catch (IOException failed) {
            output.accept("Could not delete " + root + ": " + failed);
        }
    }

    private static Path claim(Path directory) throws IOException {
        try (Stream<Path> entries = Files.list(Files.createDirectories(directory))) {
            if (entries.findAny().isPresent()) {
                throw new IOException(directory + " is not empty; choose a new or empty directory");
            }
        }
        return directory.toAbsolutePath();
    }
}
