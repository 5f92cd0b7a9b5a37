package dev.tactus.cli.backup;

import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.BackupBlock;
import dev.tactus.internal.v1.BackupHead;
import dev.tactus.internal.v1.BackupRecords;
import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.v1.BackupRecord;
import java.io.IOException;
import java.io.OutputStream;

/** Writes a backup, holding one block at a time. */
final class BackupWriter {
    /** Low enough that a block with one more record of ordinary size still fits in one batch of the log. */
    private static final int FULL_BYTES = 512 << 10;

    private static final int FULL_RECORDS = 5_000;

    private final OutputStream out;
    private final BackupFraming framing = new BackupFraming();
    private final BackupRecords.Builder pending = BackupRecords.newBuilder();
    private int pendingBytes;

    BackupWriter(OutputStream out, BackupHead head) throws IOException {
        this.out = out;
        writeWithChecksum(BackupFraming.MAGIC.concat(BackupFraming.number(BackupFraming.VERSION)));
        write(BackupBlock.newBuilder().setHead(head).build());
    }

    void add(String space, BackupRecord record) throws IOException {
        if (!space.equals(pending.getSpace())
                || pendingBytes >= FULL_BYTES
                || pending.getRecordsCount() == FULL_RECORDS) {
            endBlock();
        }
        pending.setSpace(space).addRecords(record);
        pendingBytes += record.getSerializedSize();
    }

    /** Until this is called, a reader sees the output as truncated. */
    BackupTotals finish() throws IOException {
        endBlock();
        write(BackupBlock.newBuilder().setEnd(framing.totals()).build());
        out.flush();
        return framing.totals();
    }

    private void endBlock() throws IOException {
        if (pending.getRecordsCount() > 0) {
            write(BackupBlock.newBuilder().setRecords(pending).build());
        }
        pending.clear();
        pendingBytes = 0;
    }

    private void write(BackupBlock block) throws IOException {
        framing.count(block);
        writeWithChecksum(BackupFraming.number(block.getSerializedSize()).concat(block.toByteString()));
    }

    private void writeWithChecksum(ByteString bytes) throws IOException {
        bytes.writeTo(out);
        BackupFraming.number(framing.checksumAfter(bytes)).writeTo(out);
    }
}
