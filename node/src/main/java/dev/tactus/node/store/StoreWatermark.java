package dev.tactus.node.store;

import dev.tactus.multicast.ratis.storage.FileOps;
import dev.tactus.node.data.DurableFiles;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.OptionalLong;

/**
 * A file beside the store with the log position up to which the store was flushed. A store that ends below it has lost
 * data. It is written after each flush and before the leader is told, so the log is never purged beyond it.
 *
 * <p>It needs no feature level. An older release ignores the file, which then lags behind the store and so is harmless.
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
        DurableFiles.replace(path, encode(position));
    }

    private static byte[] encode(long position) {
        ByteBuffer bytes = ByteBuffer.allocate(BYTES).putInt(FORMAT).putLong(position);
        return bytes.putInt(FileOps.crc32c(bytes.array(), 0, bytes.position())).array();
    }
}
