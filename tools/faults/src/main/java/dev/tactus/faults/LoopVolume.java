package dev.tactus.faults;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** A small file system of the run's own, mounted as one node's data directory. */
final class LoopVolume implements AutoCloseable {
    private static final long BYTES = 160 << 20;
    private static final int BLOCK_BYTES = 4 << 10;
    private static final String FILLER = "filler";

    private final Path directory;
    private final Path image;
    private ShellGuard mount;
    private boolean closed;

    /** Throws IOException, with what the system said, if this machine does not allow it. */
    LoopVolume(Path directory) throws IOException {
        this.directory = Files.createDirectories(directory);
        image = directory.resolveSibling("data.ext4");
        try (RandomAccessFile sparse = new RandomAccessFile(image.toFile(), "rw")) {
            sparse.setLength(BYTES);
        }
        try {
            ShellGuard.format(image);
            mount = ShellGuard.mount(image, directory);
        } catch (IOException refused) {
            Files.delete(image);
            throw refused;
        }
    }

    /** Takes up space until no more than this much is left. */
    synchronized void fill(long leftBytes) throws IOException {
        requireMounted();
        byte[] zeros = new byte[1 << 20];
        try (FileOutputStream filler =
                new FileOutputStream(directory.resolve(FILLER).toFile(), true)) {
            for (long written = 0; written < BYTES && usable() > leftBytes; ) {
                int next = (int) Math.max(BLOCK_BYTES, Math.min(zeros.length, usable() - leftBytes));
                filler.write(zeros, 0, next);
                written += next;
            }
        } catch (IOException failed) {
            if (usable() > leftBytes + zeros.length) {
                throw failed;
            }
        }
    }

    void free() throws IOException {
        Files.delete(directory.resolve(FILLER));
        sync();
    }

    /** Commits the journal, so that no power cut brings back what the run has deleted. */
    void sync() throws IOException {
        try (FileChannel root = FileChannel.open(directory)) {
            root.force(true);
        }
    }

    /**
     * Discards all that has not been synced, and mounts what is left. No process may have a file open on it. Returns
     * whether a probe file that was written just before is lost, as it is unless the kernel happened to write it back.
     */
    synchronized boolean cutPower() throws IOException {
        requireMounted();
        Path probe = Files.writeString(directory.resolve("probe"), "written, but never synced");
        ShellGuard.shutDown(directory);
        mount.close();
        mount = ShellGuard.mount(image, directory);
        boolean lost = !Files.exists(probe) || Files.size(probe) == 0;
        Files.deleteIfExists(probe);
        sync();
        return lost;
    }

    ShellGuard freeze() throws IOException {
        return ShellGuard.freeze(directory);
    }

    @Override
    public synchronized void close() throws IOException {
        closed = true;
        mount.close();
    }

    private void requireMounted() throws IOException {
        if (closed) {
            throw new IOException(directory + " is no longer mounted");
        }
    }

    private long usable() {
        return directory.toFile().getUsableSpace();
    }
}
