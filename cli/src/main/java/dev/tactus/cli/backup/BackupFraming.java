package dev.tactus.cli.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.common.primitives.Ints;
import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.BackupBlock;
import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.v1.BackupRecord;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * The layout of a backup file, with the running checksum and totals of one that is being written or read.
 *
 * <p>A file is: magic, version, checksum, and then for each block: length, BackupBlock, checksum. Numbers are four
 * bytes, big-endian. A checksum is the CRC-32C of everything before it except the other checksums, so a block that is
 * dropped, repeated or moved is detected.
 */
final class BackupFraming {
    static final ByteString MAGIC = ByteString.copyFrom("\211TACTUS\n", ISO_8859_1);
    static final int VERSION = 1;

    /** Room for the settings of as many spaces and tasks as a cluster can have. */
    static final int MAX_BLOCK_BYTES = 16 << 20;

    private final CRC32C checksum = new CRC32C();
    private final BackupTotals.Builder totals = BackupTotals.newBuilder();

    /** Adds bytes to the running checksum, and returns the checksum that follows them in the file. */
    int checksumAfter(ByteString bytes) {
        bytes.asReadOnlyByteBufferList().forEach(checksum::update);
        return (int) checksum.getValue();
    }

    void count(BackupBlock block) {
        List<BackupRecord> records = block.getRecords().getRecordsList();
        long items = records.stream().filter(BackupRecord::hasQueue).count();
        totals.setSpaces(totals.getSpaces() + block.getHead().getSpacesCount())
                .setTasks(totals.getTasks() + block.getHead().getTasksCount())
                .setKeys(totals.getKeys() + records.size() - items)
                .setItems(totals.getItems() + items);
    }

    BackupTotals totals() {
        return totals.build();
    }

    static ByteString number(int number) {
        return ByteString.copyFrom(Ints.toByteArray(number));
    }
}
