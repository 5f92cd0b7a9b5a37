package dev.tactus.multicast.ratis.storage;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.internal.v1.RaftWatermark;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.channels.AsynchronousFileChannel;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.util.function.UnaryOperator;
import org.jspecify.annotations.Nullable;

/**
 * Records how far the log has been synced, apart from the log, so that a lost tail or file is detected.
 *
 * <p>The file has two slots of a page each, with a checksum, a length and a {@link RaftWatermark}. A write never goes
 * to the slot that was synced last, so a power cut leaves at least that one whole.
 */
public final class WatermarkFile implements AutoCloseable {
    static final String NAME = "watermark";

    private static final int FORMAT = 1;
    private static final int SLOT_BYTES = 4096;
    private static final int SLOT_HEADER_BYTES = 2 * Integer.BYTES;
    private static final String BOOT = boot();

    // Ratis interrupts the threads of an election, which would close a FileChannel. These two are immune.
    private final RandomAccessFile file;
    private final AsynchronousFileChannel forcer;

    // Written under this.
    private volatile RaftWatermark current;
    private int freeSlot;

    private WatermarkFile(Path path, RaftWatermark current) throws IOException {
        this.current = current;
        file = new RandomAccessFile(path.toFile(), "rw");
        forcer = AsynchronousFileChannel.open(path, StandardOpenOption.WRITE);
    }

    /** Replaces the file durably, and opens it. */
    public static WatermarkFile create(Path path, RaftWatermark.Builder first) throws IOException {
        RaftWatermark mark = first.setFormat(FORMAT).setBoot(BOOT).build();
        byte[] slot = encode(mark);
        Path draft = path.resolveSibling(NAME + ".draft");
        ByteBuffer slots = ByteBuffer.allocate(2 * SLOT_BYTES).put(0, slot).put(SLOT_BYTES, slot);
        FileOps.sync(Files.write(draft, slots.array()));
        FileOps.publish(draft, path);
        return new WatermarkFile(path, mark);
    }

    /** Returns null if there is no such file. */
    public static @Nullable RaftWatermark read(Path path) throws IOException {
        if (!Files.exists(path)) {
            return null;
        }
        if (Files.size(path) < 2 * SLOT_BYTES) {
            throw new CorruptionException(path, "is cut short");
        }
        byte[] bytes = Files.readAllBytes(path);
        RaftWatermark first = decode(bytes, 0);
        RaftWatermark second = decode(bytes, SLOT_BYTES);
        RaftWatermark latest =
                first == null || (second != null && second.getSequence() > first.getSequence()) ? second : first;
        if (latest == null) {
            throw new CorruptionException(path, "fails its checksum");
        }
        if (latest.getFormat() != FORMAT) {
            throw ChecksummedFile.newerFormat(path, latest.getFormat(), FORMAT);
        }
        return latest;
    }

    /** Whether the machine has not rebooted since the mark was written, so that no unsynced write was lost. */
    static boolean ofThisBoot(RaftWatermark mark) {
        return !BOOT.isEmpty() && BOOT.equals(mark.getBoot());
    }

    /** Never blocks. */
    public RaftWatermark current() {
        return current;
    }

    /** Makes a change that survives a power cut. */
    public synchronized void sync(UnaryOperator<RaftWatermark.Builder> change) throws IOException {
        RaftWatermark changed = store(change);
        forcer.force(false);
        freeSlot = 1 - freeSlot;
        current = changed;
    }

    /** Makes a change that survives the end of the process, without waiting for the disk. */
    public synchronized void write(UnaryOperator<RaftWatermark.Builder> change) throws IOException {
        current = store(change);
    }

    private RaftWatermark store(UnaryOperator<RaftWatermark.Builder> change) throws IOException {
        RaftWatermark changed = change.apply(current.toBuilder())
                .setSequence(current.getSequence() + 1)
                .build();
        file.seek((long) freeSlot * SLOT_BYTES);
        file.write(encode(changed));
        return changed;
    }

    @Override
    public synchronized void close() throws IOException {
        try (file;
                forcer) {
            forcer.force(false);
        }
    }

    private static byte[] encode(RaftWatermark mark) {
        byte[] message = mark.toByteArray();
        ByteBuffer slot = ByteBuffer.allocate(SLOT_HEADER_BYTES + message.length);
        slot.putInt(0).putInt(message.length).put(message);
        return slot.putInt(0, checksum(slot.array(), 0, message.length)).array();
    }

    private static @Nullable RaftWatermark decode(byte[] bytes, int start) throws InvalidProtocolBufferException {
        ByteBuffer buffer = ByteBuffer.wrap(bytes);
        int length = buffer.getInt(start + Integer.BYTES);
        if (length <= 0
                || length > SLOT_BYTES - SLOT_HEADER_BYTES
                || buffer.getInt(start) != checksum(bytes, start, length)) {
            return null;
        }
        return RaftWatermark.parser().parseFrom(bytes, start + SLOT_HEADER_BYTES, length);
    }

    private static int checksum(byte[] bytes, int slotStart, int messageBytes) {
        return FileOps.crc32c(bytes, slotStart + Integer.BYTES, Integer.BYTES + messageBytes);
    }

    private static String boot() {
        try {
            return Files.readString(Path.of("/proc/sys/kernel/random/boot_id")).strip();
        } catch (IOException notLinux) {
            return "";
        }
    }
}
