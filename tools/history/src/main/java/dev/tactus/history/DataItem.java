package dev.tactus.history;

import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A key, or one value in a queue.
 *
 * <p>A queue's value acts as a key of its own: an enqueue writes it, a dequeue reads and deletes it, and a dequeue that
 * finds nothing scans them all. That is the conflict predicate of a semi-queue.
 */
final class DataItem {
    final ItemTable table;
    final String key;
    final List<ItemAccess> accesses = new ArrayList<>(2);

    /** What it held before the recording, once that is known. */
    @Nullable
    RecordedValue initial;

    Type type = Type.REGISTER;

    enum Type {
        REGISTER,
        COUNTER,

        /** A value that its queue may hold twice, so that no dequeue can be traced. */
        REPEATED
    }

    DataItem(ItemTable table, String key) {
        this.table = table;
        this.key = key;
    }

    @Override
    public String toString() {
        return table.queue == null ? MessageText.name(key) : "queue " + MessageText.name(table.queue);
    }
}
