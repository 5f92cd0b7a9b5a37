package dev.tactus.multicast.ratis.storage;

import dev.tactus.multicast.OrderedLog;
import java.io.BufferedOutputStream;
import java.io.ByteArrayInputStream;
import java.io.DataOutputStream;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.RandomAccessFile;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.zip.CRC32C;
import java.util.zip.CheckedInputStream;
import java.util.zip.CheckedOutputStream;
import org.apache.ratis.thirdparty.com.google.common.primitives.Ints;

/** A file whose corruption is detectable: a format number, the content, and a CRC-32C of both. */
public final class ChecksummedFile {
    private static final int FORMAT = 1;

    private ChecksummedFile() {}

    /** Writes and syncs a draft, for {@link FileOps#publish}. */
    static void write(Path draft, OrderedLog.Snapshot content) throws IOException {
        try (FileOutputStream file = new FileOutputStream(draft.toFile())) {
            CheckedOutputStream checked = new CheckedOutputStream(file, new CRC32C());
            DataOutputStream out = new DataOutputStream(new BufferedOutputStream(checked, 1 << 16)) {
                /** The content may close its stream, and the checksum is still to come. */
                @Override
                public void close() {}
            };
            out.writeInt(FORMAT);
            content.writeTo(out);
            out.flush();
            out.writeInt((int) checked.getChecksum().getValue());
            out.flush();
            file.getFD().sync();
        }
    }

    static IOException newerFormat(Path file, int found, int known) {
        return new IOException(file + " has format " + found + ", and this version of Tactus reads " + known
                + ": run a newer version");
    }

    /** The stored checksum, which serves as a fingerprint of the content. */
    static int checksum(Path file) throws IOException {
        try (RandomAccessFile in = new RandomAccessFile(file.toFile(), "r")) {
            in.seek(in.length() - Integer.BYTES);
            return in.readInt();
        }
    }

    /** Checks a file without holding it in memory. */
    public static void verify(Path file) throws IOException {
        try (CheckedInputStream in = new CheckedInputStream(Files.newInputStream(file), new CRC32C())) {
            byte[] buffer = new byte[1 << 16];
            for (long left = Files.size(file) - Integer.BYTES; left > 0; left -= buffer.length) {
                in.readNBytes(buffer, 0, (int) Math.min(left, buffer.length));
            }
            byte[] expected = Ints.toByteArray((int) in.getChecksum().getValue());
            if (!Arrays.equals(expected, in.readAllBytes())) {
                throw new CorruptionException(file, "fails its checksum");
            }
        }
    }

    public static ByteArrayInputStream read(Path file) throws IOException {
        byte[] bytes = FileOps.read(file);
        int end = bytes.length - Integer.BYTES;
        if (end < Integer.BYTES) {
            throw new CorruptionException(file, "is cut short");
        }
        ByteBuffer buffer = ByteBuffer.wrap(bytes);
        if (buffer.getInt(end) != FileOps.crc32c(bytes, 0, end)) {
            throw new CorruptionException(file, "fails its checksum");
        }
        if (buffer.getInt(0) != FORMAT) {
            throw newerFormat(file, buffer.getInt(0), FORMAT);
        }
        return new ByteArrayInputStream(bytes, Integer.BYTES, end - Integer.BYTES);
    }
}
