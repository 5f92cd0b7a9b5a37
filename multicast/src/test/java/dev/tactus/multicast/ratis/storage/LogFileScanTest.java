package dev.tactus.multicast.ratis.storage;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.multicast.RecordingListener;
import dev.tactus.multicast.ratis.storage.LogFileScan.Tail;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class LogFileScanTest {
    private static final int ZEROS = 20_000;

    private Path file;
    private int firstEnd;
    private byte[] whole;

    @BeforeEach
    void writeTwoEntries(@TempDir Path root) throws IOException {
        file = root.resolve("log_inprogress_7");
        LogFileFaults.append(file, fixed(7));
        firstEnd = (int) Files.size(file);
        LogFileFaults.append(file, fixed(8));
        whole = Files.readAllBytes(file);
    }

    private static LogEntryProto fixed(long index) {
        LogEntryProto.Builder entry = LogFileFaults.entry(3, index, RecordingListener.batch(3, index, 150)).toBuilder();
        entry.getStateMachineLogEntryBuilder().setClientId(ByteString.copyFromUtf8("sixteen bytes id"));
        return entry.build();
    }

    private LogFileScan scan(byte[] bytes, int zeros) throws IOException {
        // Some file systems sync a file that is overwritten.
        Files.delete(file);
        Files.write(file, Arrays.copyOf(bytes, bytes.length + zeros));
        return LogFileScan.scan(new LogFile(file, 7, LogFile.OPEN));
    }

    @ParameterizedTest
    @ValueSource(ints = {0, ZEROS})
    void aWriteThatStoppedAtAnyByteIsATear(int zeros) throws IOException {
        assertThat(scan(whole, zeros)).isEqualTo(new LogFileScan(2, whole.length, 3, Tail.CLEAN));
        for (int end = firstEnd + 1; end < whole.length; end++) {
            assertThat(scan(Arrays.copyOf(whole, end), zeros))
                    .as("cut at %d", end)
                    .isEqualTo(new LogFileScan(1, firstEnd, 3, Tail.TORN));
        }
    }

    @Test
    void theEntriesOfAnotherSegmentAreCorrupt() throws IOException {
        assertThat(LogFileScan.scan(new LogFile(file, 9, 10))).isEqualTo(new LogFileScan(0, 8, 0, Tail.CORRUPT));
    }

    @Test
    void noFlippedBitPassesForATear() throws IOException {
        for (int bit = 0; bit < whole.length * Byte.SIZE; bit++) {
            byte[] bytes = whole.clone();
            bytes[bit / Byte.SIZE] ^= (byte) (1 << (bit % Byte.SIZE));
            assertThat(scan(bytes, ZEROS).tail()).as("bit %d", bit).isEqualTo(Tail.CORRUPT);
        }
    }

    @Test
    void zerosThatHaveDataAfterThemAreCorrupt() throws IOException {
        for (int from : new int[] {0, 8, 40, firstEnd, firstEnd + 40}) {
            byte[] bytes = whole.clone();
            Arrays.fill(bytes, from, from + 50, (byte) 0);
            assertThat(scan(bytes, ZEROS).tail()).as("a hole at %d", from).isEqualTo(Tail.CORRUPT);
        }
    }
}
