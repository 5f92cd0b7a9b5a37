package dev.tactus.participant.store;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.internal.v1.Write;
import dev.tactus.v1.Position;
import dev.tactus.v1.Value;
import java.nio.ByteBuffer;
import java.util.Arrays;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Format 2 of the participant's rows.
 *
 * <pre>
 * 00 'h'                                      StoreHeader
 * 00 'p'                                      the applied position:8, then its batch's stamp:8 and leadership:8
 * 01 space:4 segment:2 key+1 00 ~point:8      a Value; empty for a deletion; ff delta:8; or fe point:8
 * </pre>
 *
 * Numbers are big-endian. Each byte of the key is raised by one, which UTF-8 leaves room for, so the
 * zero after it sorts a key below its extensions. The point is inverted, so the newest version is first.
 *
 * <p>An fe row stands for versions that were trimmed away, from its own point up to the one that it holds.
 * Format 1 is the same but has no such rows, so it opens as it is.
 *
 * <p>The stamp and the leadership need no new format. A release that does not know them reads only the position, and
 * removes them when it writes the next one.
 */
final class RowFormat {
    static final int FORMAT = 2;
    static final byte[] HEADER = {0, 'h'};
    static final byte[] POSITION = {0, 'p'};

    private static final byte VERSIONS = 1;

    /** No encoded Value starts with this. */
    private static final byte DELTA = (byte) 0xFF;

    /** No encoded Value starts with this either. */
    private static final byte TRIMMED = (byte) 0xFE;

    private static final int SEGMENT_BYTES = 7;
    private static final int SUFFIX_BYTES = 1 + Long.BYTES;

    private RowFormat() {}

    /** @param refusal makes the exception for a store of a newer format */
    static <E extends Exception> StoreHeader header(RowStore rows, Function<String, E> refusal)
            throws InvalidProtocolBufferException, E {
        byte[] saved = rows.get(HEADER);
        StoreHeader header = saved == null ? StoreHeader.getDefaultInstance() : StoreHeader.parseFrom(saved);
        if (header.getFormat() > FORMAT) {
            throw refusal.apply("the version store has format " + header.getFormat() + ", and this release reads up to "
                    + FORMAT + "; run a newer release");
        }
        return header;
    }

    static byte[] position(long position, Position batch) {
        return ByteBuffer.allocate(3 * Long.BYTES)
                .putLong(position)
                .putLong(batch.getTime())
                .putLong(batch.getLeadership())
                .array();
    }

    /** Zero if there is no such row. */
    static long position(byte @Nullable [] stored) {
        return stored == null ? 0 : ByteBuffer.wrap(stored).getLong();
    }

    /** The stamp and the leadership in the position's row, which are zero if it has none. */
    static Position batch(byte @Nullable [] stored) {
        ByteBuffer row = ByteBuffer.wrap(Arrays.copyOf(stored == null ? new byte[0] : stored, 3 * Long.BYTES));
        return Position.newBuilder()
                .setTime(row.getLong(Long.BYTES))
                .setLeadership(row.getLong(2 * Long.BYTES))
                .build();
    }

    static byte[] row(SegmentId segment, ByteKey key, long point) {
        return prefix(segment, key, SUFFIX_BYTES).put((byte) 0).putLong(~point).array();
    }

    /** Below the rows of this key, and above those of every lower one. */
    static byte[] bound(SegmentId segment, ByteKey key) {
        return prefix(segment, key, 0).array();
    }

    static byte[] start(SegmentId segment) {
        return bound(segment, ByteKey.FIRST);
    }

    static byte[] end(SegmentId segment) {
        return start(new SegmentId(segment.space(), segment.index() + 1));
    }

    /** The row that the same key would have at another point. */
    static byte[] at(byte[] row, long point) {
        ByteBuffer copy = ByteBuffer.wrap(row.clone());
        return copy.putLong(row.length - Long.BYTES, ~point).array();
    }

    /** Moves a cursor past a row's key. Most keys have one version, and a step costs far less than a seek. */
    static boolean nextKey(RowStore.Cursor cursor, byte[] row) {
        return cursor.next() && (!sameKey(row, cursor.key()) || cursor.seek(afterKey(row)));
    }

    /** Below every row of this row's key. */
    static byte[] beforeKey(byte[] row) {
        return Arrays.copyOf(row, row.length - SUFFIX_BYTES);
    }

    /** Above every row of this row's key. */
    static byte[] afterKey(byte[] row) {
        byte[] bound = Arrays.copyOf(row, row.length - Long.BYTES);
        bound[bound.length - 1] = 1;
        return bound;
    }

    static boolean sameKey(byte[] row, byte[] other) {
        return Arrays.equals(row, 0, row.length - Long.BYTES, other, 0, other.length - Long.BYTES);
    }

    static ByteKey key(byte[] row) {
        byte[] key = Arrays.copyOfRange(row, SEGMENT_BYTES, row.length - SUFFIX_BYTES);
        for (int i = 0; i < key.length; i++) {
            key[i]--;
        }
        return ByteKey.of(UnsafeByteOperations.unsafeWrap(key));
    }

    static long point(byte[] row) {
        return ~ByteBuffer.wrap(row).getLong(row.length - Long.BYTES);
    }

    /** A value always has a kind, so only a deletion encodes as nothing. */
    static byte[] encode(@Nullable Value value) {
        return value == null ? new byte[0] : value.toByteArray();
    }

    static byte[] encode(Write write) {
        return write.hasDelta() ? tagged(DELTA, write.getDelta()) : encode(write.hasValue() ? write.getValue() : null);
    }

    static boolean isDelta(byte[] stored) {
        return stored.length > 0 && stored[0] == DELTA;
    }

    static byte[] trimmed(long through) {
        return tagged(TRIMMED, through);
    }

    private static byte[] tagged(byte tag, long number) {
        return ByteBuffer.allocate(1 + Long.BYTES).put(tag).putLong(number).array();
    }

    static boolean isTrimmed(byte[] stored) {
        return stored.length > 0 && stored[0] == TRIMMED;
    }

    /** The point of the newest version that a trimmed row stands for. */
    static long trimmedThrough(byte[] stored) {
        return ByteBuffer.wrap(stored).getLong(1);
    }

    static long delta(byte[] stored) {
        return ByteBuffer.wrap(stored).getLong(1);
    }

    static @Nullable Value decode(byte[] stored) {
        try {
            return stored.length == 0 ? null : Value.parseFrom(stored);
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalStateException("a stored version is damaged", e);
        }
    }

    private static ByteBuffer prefix(SegmentId segment, ByteKey key, int room) {
        ByteBuffer buffer = ByteBuffer.allocate(SEGMENT_BYTES + key.size() + room)
                .put(VERSIONS)
                .putInt(segment.space())
                .putShort((short) segment.index());
        ByteString bytes = key.bytes();
        for (int i = 0; i < bytes.size(); i++) {
            buffer.put((byte) (bytes.byteAt(i) + 1));
        }
        return buffer;
    }
}
