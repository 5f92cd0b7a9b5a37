package dev.tactus.faults;

import com.google.common.primitives.Ints;
import com.google.protobuf.ByteString;
import com.google.protobuf.CodedInputStream;
import com.google.protobuf.UnknownFieldSet;
import com.google.protobuf.UnknownFieldSet.Field;
import java.io.ByteArrayOutputStream;
import java.io.IOException;
import java.util.ArrayList;
import java.util.List;
import java.util.zip.CRC32C;

/** The format of Ratis's segment files: a header, and then records of a varint length, an entry and a checksum. */
final class RatisSegmentFormat {
    private static final int HEADER_BYTES = 8;

    // The fields of an entry, and the field of its body that holds a batch.
    private static final int TERM = 1;
    private static final int INDEX = 2;
    private static final int BODY = 3;
    private static final int DATA = 1;

    /** Where a record starts, where its entry starts, and where it ends. */
    record Span(int start, int entry, int end) {}

    private RatisSegmentFormat() {}

    static List<Span> records(byte[] segment) throws IOException {
        List<Span> records = new ArrayList<>();
        for (int start = HEADER_BYTES; start < segment.length && segment[start] != 0; ) {
            CodedInputStream in = CodedInputStream.newInstance(segment, start, segment.length - start);
            int length = in.readRawVarint32();
            int entry = start + in.getTotalBytesRead();
            Span record = new Span(start, entry, entry + length + Integer.BYTES);
            if (record.end() > segment.length) {
                break;
            }
            records.add(record);
            start = record.end();
        }
        return records;
    }

    /** A whole record that could follow the given one. */
    static byte[] successor(byte[] segment, Span record, byte[] data) throws IOException {
        UnknownFieldSet previous = UnknownFieldSet.parseFrom(
                ByteString.copyFrom(segment, record.entry(), record.end() - Integer.BYTES - record.entry()));
        long index =
                previous.getField(INDEX).getVarintList().stream().findFirst().orElse(0L);
        ByteString body = UnknownFieldSet.newBuilder()
                .addField(DATA, bytes(ByteString.copyFrom(data)))
                .build()
                .toByteString();
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        UnknownFieldSet.newBuilder()
                .addField(TERM, previous.getField(TERM))
                .mergeVarintField(INDEX, Math.toIntExact(index + 1))
                .addField(BODY, bytes(body))
                .build()
                .writeDelimitedTo(out);
        CRC32C checksum = new CRC32C();
        checksum.update(out.toByteArray());
        out.write(Ints.toByteArray((int) checksum.getValue()));
        return out.toByteArray();
    }

    private static Field bytes(ByteString value) {
        return Field.newBuilder().addLengthDelimited(value).build();
    }
}
