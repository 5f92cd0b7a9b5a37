package dev.tactus.participant.store;

import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * A sorted map of byte strings on disk. Its methods block, so only a {@link StoreResources}'s executors call
 * them. They throw unchecked exceptions when the disk fails.
 *
 * <p>A cursor sees each write whole or not at all, and may be opened beside the other methods.
 *
 * <p>A crash keeps a prefix of the writes, each whole, and at least those that were flushed.
 */
public interface RowStore {
    byte @Nullable [] get(byte[] key);

    /** Makes the changes in order, as one write. */
    void write(List<Change> changes);

    /** Opens a cursor over the rows from {@code start} up to but without {@code end}. */
    Cursor cursor(byte[] start, byte[] end);

    /** Makes all earlier writes durable. Unlike the other methods, it may run beside them. */
    void flush();

    /** One part of a write. Nobody changes its arrays or compares two of them. */
    @SuppressWarnings("ArrayRecordComponent")
    sealed interface Change {
        record Put(byte[] key, byte[] value) implements Change {}

        record Delete(byte[] key) implements Change {}

        record DeleteRange(byte[] start, byte[] end) implements Change {}
    }

    /** Each move returns whether it found a row, which {@link #key} and {@link #value} then give. */
    interface Cursor extends AutoCloseable {
        /** Moves to the first row at or above a key. */
        boolean seek(byte[] key);

        /** Moves to the last row at or below a key. */
        boolean seekBack(byte[] key);

        boolean next();

        byte[] key();

        byte[] value();

        @Override
        void close();
    }
}
