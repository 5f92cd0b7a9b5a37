package dev.tactus.multicast.ratis.storage;

import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.RecordingListener;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.proto.RaftProtos.StateMachineLogEntryProto;
import org.apache.ratis.protocol.ClientId;
import org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogOutputStream;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;

/** Writes segment files with Ratis's own code, and damages them. */
public final class LogFileFaults {
    private static final int PAGE_BYTES = 4096;

    private LogFileFaults() {}

    public static LogEntryProto entry(long term, long index, Batch batch) {
        return LogEntryProto.newBuilder()
                .setTerm(term)
                .setIndex(index)
                .setStateMachineLogEntry(StateMachineLogEntryProto.newBuilder()
                        .setClientId(ClientId.randomId().toByteString())
                        .setLogData(ByteString.copyFrom(batch.toByteArray())))
                .build();
    }

    public static void append(Path segment, LogEntryProto entry) throws IOException {
        try (SegmentedRaftLogOutputStream out = new SegmentedRaftLogOutputStream(
                segment.toFile(), Files.exists(segment), 1 << 20, 1 << 12, ByteBuffer.allocate(1 << 16))) {
            out.write(entry);
        }
    }

    /** Leaves what a kill in the midst of a write does: the start of an entry, and then zeros. */
    public static void tear(Path segment) throws IOException {
        int whole = (int) Files.size(segment);
        append(segment, entry(1, 1000, RecordingListener.batch(1, 1000, 500)));
        byte[] bytes = Arrays.copyOf(Files.readAllBytes(segment), whole + 4096);
        Arrays.fill(bytes, whole + 250, bytes.length, (byte) 0);
        Files.write(segment, bytes);
    }

    /** Leaves what a power cut may of an append of four pages: those whose bit is set, and zeros for the others. */
    public static void appendPages(Path segment, int writtenPages) throws IOException {
        int whole = (int) Files.size(segment);
        append(segment, entry(1, 1000, RecordingListener.batch(1, 1000, 4 * PAGE_BYTES - whole % PAGE_BYTES - 500)));
        byte[] bytes = Files.readAllBytes(segment);
        for (int page = 0; page < 4; page++) {
            int start = (whole / PAGE_BYTES + page) * PAGE_BYTES;
            if ((writtenPages & (1 << page)) == 0) {
                Arrays.fill(bytes, Math.max(whole, start), Math.min(bytes.length, start + PAGE_BYTES), (byte) 0);
            }
        }
        Files.write(segment, bytes);
    }

    public static void corrupt(Path file) throws IOException {
        byte[] bytes = Files.readAllBytes(file);
        bytes[bytes.length / 2] ^= 1;
        Files.write(file, bytes);
    }
}
