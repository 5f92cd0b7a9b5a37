package dev.tactus.cli.backup;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.BackupHead;
import dev.tactus.internal.v1.BackupRecords;
import dev.tactus.v1.BackupRecord;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import dev.tactus.v1.Value;
import java.io.ByteArrayInputStream;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.nio.ByteBuffer;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.List;
import org.assertj.core.api.AbstractThrowableAssert;
import org.junit.jupiter.api.Test;

class BackupFileTest {
    private static final Value SEVEN = Value.newBuilder().setNumber(7).build();
    private static final BackupRecord KEY =
            BackupRecord.newBuilder().setKey("k").setValue(SEVEN).build();
    private static final BackupRecord ITEM =
            BackupRecord.newBuilder().setQueue("q").setValue(SEVEN).build();
    private static final BackupHead HEAD = BackupHead.newBuilder()
            .setId("id")
            .addSpaces(Space.newBuilder().setName("a"))
            .addSpaces(Space.newBuilder().setName("b"))
            .build();

    /** Files like this exist, so it may never change. */
    private static final byte[] FORMAT_1 = HexFormat.of()
            .parseHex("895441435455530a0000000132d62226" + "000000100a0e0a0269641a030a01611a030a016218fb2c97"
                    + "0000000e120c0a016112070a016b1a0210070b1e1e55" + "0000000e120c0a016212071201711a0210076f56972c"
                    + "000000081a06080218012001f86eae44");

    @Test
    void theFirstFormatIsWrittenAndReadAsEver() throws IOException {
        assertThat(write(HEAD, KEY)).isEqualTo(FORMAT_1);
        assertThat(read(FORMAT_1)).containsExactly(KEY, ITEM);
    }

    @Test
    void everyTruncationIsRefused() {
        for (int length = 0; length < FORMAT_1.length; length++) {
            assertRefused(Arrays.copyOf(FORMAT_1, length)).hasMessageContaining("is cut off");
        }
    }

    @Test
    void everyFlippedBitIsRefused() {
        for (int bit = 0; bit < FORMAT_1.length * Byte.SIZE; bit++) {
            byte[] flipped = FORMAT_1.clone();
            flipped[bit / Byte.SIZE] ^= (byte) (1 << bit % Byte.SIZE);
            assertRefused(flipped).hasMessageMatching("file is (damaged|cut off|not a Tactus backup).*");
        }
    }

    @Test
    void wholeBlocksCannotBeDroppedRepeatedMovedOrAdded() throws IOException {
        List<ByteString> parts = new ArrayList<>(List.of(ByteString.copyFrom(FORMAT_1, 0, 16)));
        for (int start = 16;
                start < FORMAT_1.length;
                start += parts.get(parts.size() - 1).size()) {
            parts.add(ByteString.copyFrom(
                    FORMAT_1, start, 8 + ByteBuffer.wrap(FORMAT_1).getInt(start)));
        }
        assertThat(parts).hasSize(5);
        for (String order : List.of("0134", "012234", "01324", "012344")) {
            assertRefused(ByteString.copyFrom(order.chars()
                                    .mapToObj(digit -> parts.get(digit - '0'))
                                    .toList())
                            .toByteArray())
                    .hasMessageContaining("is damaged");
        }
    }

    @Test
    void aNewerFormatOrSettingAsksForANewerRelease() throws IOException {
        ByteString preamble = BackupFraming.MAGIC.concat(BackupFraming.number(2));
        assertRefused(preamble.concat(BackupFraming.number(new BackupFraming().checksumAfter(preamble)))
                        .toByteArray())
                .hasMessageContainingAll("has format 2", "newer release");
        assertRefused(write(
                        HEAD.toBuilder()
                                .addSpaces(Space.newBuilder().setName("c").setAlgorithmValue(9))
                                .build(),
                        KEY))
                .hasMessageContainingAll("newer release", "Algorithm 9");
    }

    @Test
    void whatNoClusterWouldTakeIsRefusedThoughItsChecksumsHold() throws IOException {
        assertRefused(write(HEAD, KEY.toBuilder().clearValue().build())).hasMessageContaining("the value is missing");
        assertRefused(write(HEAD.toBuilder().removeSpaces(0).build(), KEY)).hasMessageContaining("none of the spaces");
        assertRefused(write(
                        HEAD.toBuilder()
                                .addTasks(Task.newBuilder().setSpace("c"))
                                .build(),
                        KEY))
                .hasMessageContaining("each space once");
    }

    @Test
    void anotherKindOfFileIsNamedAsSuch() {
        assertRefused("name,price\nlamp,7\n".getBytes(UTF_8)).hasMessage("file is not a Tactus backup");
    }

    private static byte[] write(BackupHead head, BackupRecord first) throws IOException {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        BackupWriter writer = new BackupWriter(out, head);
        writer.add("a", first);
        writer.add("b", ITEM);
        writer.finish();
        return out.toByteArray();
    }

    private static List<BackupRecord> read(byte[] file) throws IOException {
        BackupReader reader = new BackupReader(new ByteArrayInputStream(file), "file");
        List<BackupRecord> records = new ArrayList<>();
        for (BackupRecords block = reader.next(); block != null; block = reader.next()) {
            records.addAll(block.getRecordsList());
        }
        return records;
    }

    private static AbstractThrowableAssert<?, ? extends Throwable> assertRefused(byte[] file) {
        return assertThatThrownBy(() -> read(file)).isInstanceOf(BackupException.class);
    }
}
