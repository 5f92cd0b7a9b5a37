package dev.tactus.multicast.delivery;

import com.google.protobuf.ByteString;
import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import java.util.ArrayDeque;
import java.util.List;

/**
 * The last few delivered batches. A feed finishes catching up from here, because a read from the log is already behind
 * again when it returns.
 */
final class RecentBatches {
    private static final int BYTES = 2 << 20;
    private static final int BATCHES = 1024;

    /** Parsed batches would be hundreds of thousands of young objects, and dominate every collector pause. */
    private record SerializedBatch(long position, ByteString batch) {
        OrderedLog.Entry unpack() {
            try {
                return new OrderedLog.Entry(position, Batch.parseFrom(batch));
            } catch (InvalidProtocolBufferException e) {
                throw new IllegalStateException("the batch at position " + position + " does not parse", e);
            }
        }
    }

    private final ArrayDeque<SerializedBatch> entries = new ArrayDeque<>();
    private long before;
    private long last;
    private long bytes;

    RecentBatches(long position) {
        this.before = position;
        this.last = position;
    }

    void add(OrderedLog.Entry entry) {
        last = entry.position();
        if (entry.batch().getSerializedSize() > BYTES) {
            entries.clear();
            bytes = 0;
            before = last;
            return;
        }
        entries.add(new SerializedBatch(last, entry.batch().toByteString()));
        bytes += entry.batch().getSerializedSize();
        while (bytes > BYTES || entries.size() > BATCHES) {
            SerializedBatch oldest = entries.remove();
            before = oldest.position();
            bytes -= oldest.batch().size();
        }
    }

    /** The position of the last delivered batch. */
    long last() {
        return last;
    }

    boolean hasAllAfter(long position) {
        return position >= before;
    }

    List<OrderedLog.Entry> after(long position) {
        return entries.stream()
                .filter(entry -> entry.position() > position)
                .map(SerializedBatch::unpack)
                .toList();
    }
}
