package dev.tactus.multicast.ratis.storage;

import dev.tactus.multicast.ratis.config.RatisTuning;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.nio.file.Files;
import java.nio.file.Path;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.raftlog.segmented.SegmentedRaftLogOutputStream;
import org.jspecify.annotations.Nullable;

/** Writes consecutive entries into closed log files, without a running server. */
final class LogFileWriter implements AutoCloseable {
    private final Path directory;
    private final ByteBuffer buffer = ByteBuffer.allocate(RatisTuning.MAX_ENTRY_BYTES + 8);
    private @Nullable SegmentedRaftLogOutputStream out;
    private long first;
    private long last;
    private long term;
    private long bytes;

    LogFileWriter(Path directory) {
        this.directory = directory;
    }

    void write(LogEntryProto entry) throws IOException {
        if (entry.getTerm() != term || bytes >= RatisTuning.SEGMENT_BYTES) {
            close();
        }
        if (out == null) {
            first = entry.getIndex();
            term = entry.getTerm();
            bytes = 0;
            out = new SegmentedRaftLogOutputStream(
                    open().toFile(), false, RatisTuning.SEGMENT_BYTES, RatisTuning.SEGMENT_BYTES, buffer);
        }
        out.write(entry);
        last = entry.getIndex();
        bytes += entry.getSerializedSize();
    }

    private Path open() {
        return LogFile.of(directory, first, LogFile.OPEN).path();
    }

    /** Syncs and closes the file that is being written. */
    @Override
    public void close() throws IOException {
        if (out != null) {
            out.close();
            out = null;
            Files.move(open(), LogFile.of(directory, first, last).path());
        }
    }
}
