package dev.tactus.node.store;

import dev.tactus.node.data.DataDirectory;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardCopyOption;
import java.util.Arrays;
import java.util.OptionalLong;
import java.util.zip.CRC32C;

/**
 * A file beside the store that says up to which position the store has been durable. It is written after the store is
 * flushed and before the leader hears of that, so no purge rests on more than it says.
 *
 * <p>It needs no feature level. A release that does not know it leaves it alone and only moves the store forward, so it
 * is then too low, which accuses no store.
 */
record StoreWatermark(Path path) {
    private static final int FORMAT = 1;
    private static final int BYTES = Integer.BYTES + Long.BYTES + Integer.BYTES;

    /** Empty if the file is missing, damaged or of another format. */
    OptionalLong read() throws IOException {
        if (!Files.isRegularFile(path) || Files.size(path) != BYTES) {
            return OptionalLong.empty();
        }
        byte[] bytes = Files.readAllBytes(path);
        long position = ByteBuffer.wrap(bytes).getLong(Integer.BYTES);
        return Arrays.equals(bytes, encode(position)) ? OptionalLong.of(position) : OptionalLong.empty();
    }

    void write(long position) throws IOException {
        Path draft = Files.write(path.resolveSibling(path.getFileName() + ".new"), encode(position));
        DataDirectory.sync(draft);
        Files.move(draft, path, StandardCopyOption.ATOMIC_MOVE);
        DataDirectory.sync(path.resolveSibling("."));
    }

    private static byte[] encode(long position) {
        ByteBuffer bytes = ByteBuffer.allocate(BYTES).putInt(FORMAT).putLong(position);
        CRC32C checksum = new CRC32C();
        checksum.update(bytes.array(), 0, bytes.position());
        return bytes.putInt((int) checksum.getValue()).array();
    }
}
