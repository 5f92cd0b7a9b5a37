package dev.tactus.multicast.ratis;

import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogOutputStream;
import org.jspecify.annotations.Nullable;

/** Writes consecutive entries into closed segments, without a running server. */
final class SegmentWriter implements AutoCloseable {
    private final Path directory;
    private final ByteBuffer buffer = ByteBuffer.allocate(Tuning.MAX_ENTRY_BYTES + 8);
    private @Nullable SegmentedRaftLogOutputStream out;
    private long first;
    private long last;
    private long term;
    private long bytes;

    SegmentWriter(Path directory) {
        this.directory = directory;
    }

    void write(LogEntryProto entry) throws IOException {
        if (entry.getTerm() != term || bytes >= Tuning.SEGMENT_BYTES) {
            close();
        }
        if (out == null) {
            first = entry.getIndex();
            term = entry.getTerm();
            bytes = 0;
            out = new SegmentedRaftLogOutputStream(
                    open().toFile(), false, Tuning.SEGMENT_BYTES, Tuning.SEGMENT_BYTES, buffer);
        }
        out.write(entry);
        last = entry.getIndex();
        bytes += entry.getSerializedSize();
    }

    private Path open() {
        return SegmentFile.of(directory, first, SegmentFile.OPEN).path();
    }

    /** Syncs and closes the segment that is being written. */
    @Override
    public void close() throws IOException {
        if (out != null) {
            out.close();
            out = null;
            Files.move(open(), SegmentFile.of(directory, first, last).path());
        }
    }
}
