package dev.tactus.internal.keyspace;

import com.google.protobuf.ByteString;
import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.internal.format.Failures;
import java.nio.ByteBuffer;
import java.nio.charset.StandardCharsets;
import java.util.Arrays;
import java.util.HexFormat;
import java.util.stream.IntStream;
import java.util.zip.CRC32C;
import org.jspecify.annotations.Nullable;

/** A key, or a bound between keys: bytes in unsigned order. */
public final class ByteKey implements Comparable<ByteKey> {
    /** Below every key. */
    public static final ByteKey FIRST = new ByteKey(new byte[0]);

    /** Neither byte occurs in UTF-8. The key of a queue's item is QUEUE, the queue's name, ITEM, and the item's id. */
    private static final byte QUEUE = (byte) 0xF8;

    private static final byte ITEM = (byte) 0xF9;

    /** Above every key that a user can name, and below the items of every queue. */
    public static final ByteKey LAST = new ByteKey(new byte[] {QUEUE});

    private final byte[] bytes;
    private final int hash;

    private ByteKey(byte[] bytes) {
        this.bytes = bytes;
        CRC32C checksum = new CRC32C();
        checksum.update(bytes);
        this.hash = (int) checksum.getValue();
    }

    public static ByteKey of(String text) {
        return new ByteKey(text.getBytes(StandardCharsets.UTF_8));
    }

    public static ByteKey of(ByteString bytes) {
        return new ByteKey(bytes.toByteArray());
    }

    /** What the keys of a queue's items start with. */
    public static ByteKey queue(String name) {
        byte[] text = name.getBytes(StandardCharsets.UTF_8);
        return new ByteKey(ByteBuffer.allocate(text.length + 2)
                .put(QUEUE)
                .put(text)
                .put(ITEM)
                .array());
    }

    /** The key of an item of this queue. Items are in the order of their stamps, and then of their numbers. */
    public ByteKey item(long stamp, int number) {
        String id = HexFormat.of().toHexDigits(stamp) + HexFormat.of().toHexDigits(number);
        return new ByteKey(ByteBuffer.allocate(bytes.length + id.length())
                .put(bytes)
                .put(id.getBytes(StandardCharsets.US_ASCII))
                .array());
    }

    /** Whether this is the key of an item, or a bound among one queue's items. */
    public boolean inQueue() {
        return bytes.length > 1 && bytes[0] == QUEUE;
    }

    /** Whether it has only bytes that keys and items are made of. */
    public boolean isStorable() {
        return IntStream.range(0, bytes.length)
                .allMatch(index -> Byte.compareUnsigned(bytes[index], index == 0 ? QUEUE : ITEM) <= 0);
    }

    /** The prefix of the queue that this key lies in. The key must be {@link #inQueue}. */
    public ByteKey queue() {
        int end = 1;
        while (Byte.compareUnsigned(bytes[end], ITEM) < 0) {
            end++;
        }
        byte[] queue = Arrays.copyOf(bytes, end + 1);
        queue[end] = ITEM;
        return new ByteKey(queue);
    }

    /** The text of a key, or the name of an item's queue. */
    public String name() {
        return inQueue() ? new String(bytes, 1, queue().size() - 2, StandardCharsets.UTF_8) : text();
    }

    /** The index of this key's segment. A queue's items share one. Stored data depends on this never changing. */
    public int segment(int segments) {
        return Integer.remainderUnsigned(inQueue() ? queue().hash : hash, segments);
    }

    /** The least bound above this key. */
    public ByteKey next() {
        return new ByteKey(Arrays.copyOf(bytes, bytes.length + 1));
    }

    /** The least bound above every key that starts with this one. */
    public ByteKey pastPrefix() {
        if (bytes.length == 0) {
            return LAST;
        }
        byte[] past = bytes.clone();
        past[past.length - 1]++;
        return new ByteKey(past);
    }

    public int size() {
        return bytes.length;
    }

    public ByteString bytes() {
        return UnsafeByteOperations.unsafeWrap(bytes);
    }

    public String text() {
        return new String(bytes, StandardCharsets.UTF_8);
    }

    @Override
    public int compareTo(ByteKey other) {
        return Arrays.compareUnsigned(bytes, other.bytes);
    }

    @Override
    public boolean equals(@Nullable Object other) {
        return other instanceof ByteKey key && Arrays.equals(bytes, key.bytes);
    }

    @Override
    public int hashCode() {
        return hash;
    }

    /** As in {@code key "a"} or {@code queue "b"}, for messages. */
    @Override
    public String toString() {
        return (inQueue() ? "queue " : "key ") + Failures.quote(name());
    }
}
