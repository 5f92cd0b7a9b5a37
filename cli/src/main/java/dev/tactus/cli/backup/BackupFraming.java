package dev.tactus.cli.backup;

import static java.nio.charset.StandardCharsets.ISO_8859_1;

import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.BackupBlock;
import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.v1.BackupRecord;
import java.nio.ByteBuffer;
import java.util.List;
import java.util.zip.CRC32C;

/**
 * The layout of a backup file, and the sums over as much of one as has been written or read.
 *
 * <pre>
 * magic, version, checksum, then for each block: length, BackupBlock, checksum
 * </pre>
 *
 * Numbers have four bytes, the highest first. A checksum is the CRC-32C of all that precedes it but for the other
 * checksums, so a block cannot be dropped, repeated or moved unnoticed.
 */
final class BackupFraming {
    static final ByteString MAGIC = ByteString.copyFrom("\211TACTUS\n", ISO_8859_1);
    static final int VERSION = 1;

    /** Room for the settings of as many spaces and tasks as a cluster can have. */
    static final int MAX_BLOCK_BYTES = 16 << 20;

    private final CRC32C checksum = new CRC32C();
    private final BackupTotals.Builder totals = BackupTotals.newBuilder();

    /** Takes the next bytes that are to be followed by a checksum, and returns that. */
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
        return ByteString.copyFrom(
                ByteBuffer.allocate(Integer.BYTES).putInt(number).array());
    }
}
