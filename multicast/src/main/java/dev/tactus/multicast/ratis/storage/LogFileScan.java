package dev.tactus.multicast.ratis.storage;

import com.google.protobuf.WireFormat;
import java.io.ByteArrayInputStream;
import java.io.IOException;
import java.io.InputStream;
import java.nio.charset.StandardCharsets;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.List;
import org.apache.ratis.proto.RaftProtos.LogEntryProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.apache.ratis.thirdparty.com.google.common.primitives.Ints;

/**
 * What a scan found in one {@link LogFile}. After a header, each record is a varint length, an entry and a CRC-32C of
 * both. The open file is preallocated with zeros.
 *
 * @param entries the number of whole records with consecutive indexes
 * @param length the offset at which those records end
 * @param lastTerm of the last of them, or zero
 * @param tail what follows them
 */
record LogFileScan(long entries, int length, long lastTerm, Tail tail) {
    private static final byte[] HEADER = "RaftLog1".getBytes(StandardCharsets.US_ASCII);
    private static final int TERM_TAG = LogEntryProto.TERM_FIELD_NUMBER << 3;
    private static final int INDEX_TAG = LogEntryProto.INDEX_FIELD_NUMBER << 3;

    enum Tail {
        /** Zeros, or nothing. */
        CLEAN,
        /** A record whose write visibly stopped short: its checksum, and all that follows, are still zeros. */
        TORN,
        /** Anything else. Only the watermark can tell whether that was ever acknowledged. */
        CORRUPT
    }

    /** Reads no more records than the file's name allows. */
    static LogFileScan scan(LogFile file) throws IOException {
        byte[] bytes = FileOps.read(file.path());
        int written = bytes.length;
        while (written > 0 && bytes[written - 1] == 0) {
            written--;
        }
        int header = Math.min(written, HEADER.length);
        if (!Arrays.equals(bytes, 0, header, HEADER, 0, header)) {
            return new LogFileScan(0, 0, 0, Tail.CORRUPT);
        }
        long entries = 0;
        long term = 0;
        int offset = header;
        while (offset < written) {
            int next = recordEnd(bytes, offset);
            if (next < 0) {
                return new LogFileScan(
                        entries, offset, term, stopsShort(bytes, offset, written) ? Tail.TORN : Tail.CORRUPT);
            }
            TermIndex entry = termIndex(bytes, offset);
            if (entry.getIndex() != file.first() + entries || entry.getIndex() > file.last()) {
                return new LogFileScan(entries, offset, term, Tail.CORRUPT);
            }
            term = entry.getTerm();
            offset = next;
            entries++;
        }
        return new LogFileScan(entries, offset, term, Tail.CLEAN);
    }

    /** Parses the whole records of the file that was scanned. */
    List<LogEntryProto> read(LogFile file) throws IOException {
        List<LogEntryProto> found = new ArrayList<>();
        InputStream in = new ByteArrayInputStream(FileOps.read(file.path()));
        in.skipNBytes(HEADER.length);
        while (found.size() < entries) {
            found.add(LogEntryProto.parseDelimitedFrom(in));
            in.skipNBytes(Integer.BYTES);
        }
        return found;
    }

    /** An entry begins with its term and its index, each of which is left out if it is zero. */
    private static TermIndex termIndex(byte[] bytes, int start) {
        VarintReader cursor = new VarintReader(bytes, start);
        cursor.varint();
        long term = 0;
        long tag = cursor.varint();
        if (tag == TERM_TAG) {
            term = cursor.varint();
            tag = cursor.varint();
        }
        return TermIndex.valueOf(term, tag == INDEX_TAG ? cursor.varint() : 0);
    }

    /** Returns -1 unless the record is whole. */
    private static int recordEnd(byte[] bytes, int start) {
        VarintReader cursor = new VarintReader(bytes, start);
        long length = cursor.varint();
        if (length <= 0 || length > bytes.length - cursor.offset - Integer.BYTES) {
            return -1;
        }
        int end = cursor.offset + (int) length;
        return Arrays.equals(bytes, end, end + Integer.BYTES, checksum(bytes, start, end), 0, Integer.BYTES)
                ? end + Integer.BYTES
                : -1;
    }

    private static boolean stopsShort(byte[] bytes, int start, int written) {
        VarintReader cursor = new VarintReader(bytes, start);
        long length = cursor.varint();
        long end = cursor.offset + length;
        // An entry is a term and an index, which are varints, and then one body that has a length.
        long tag = cursor.varint();
        for (int field = 0; field < 2 && (tag & 7) == WireFormat.WIRETYPE_VARINT; field++) {
            cursor.varint();
            tag = cursor.varint();
        }
        long body = cursor.varint();
        if (cursor.offset > written) {
            return true;
        }
        // A flipped bit in the length could also put the checksum among the zeros.
        if ((tag & 7) != WireFormat.WIRETYPE_LENGTH_DELIMITED || body < 0 || cursor.offset + body != end) {
            return false;
        }
        if (written <= end) {
            return true;
        }
        int part = written - (int) end;
        return part < Integer.BYTES
                && Arrays.equals(bytes, (int) end, written, checksum(bytes, start, (int) end), 0, part);
    }

    private static byte[] checksum(byte[] bytes, int from, int to) {
        return Ints.toByteArray(FileOps.crc32c(bytes, from, to - from));
    }

    /** Reads on past the end of the file as if zeros followed. */
    private static final class VarintReader {
        private final byte[] bytes;
        private int offset;

        VarintReader(byte[] bytes, int offset) {
            this.bytes = bytes;
            this.offset = offset;
        }

        long varint() {
            long value = 0;
            for (int shift = 0; shift < Long.SIZE; shift += 7) {
                byte next = offset < bytes.length ? bytes[offset] : 0;
                offset++;
                value |= (long) (next & 0x7f) << shift;
                if (next >= 0) {
                    break;
                }
            }
            return value;
        }
    }
}
