package dev.tactus.multicast;

import dev.tactus.internal.v1.Batch;
import java.io.IOException;
import java.io.InputStream;
import java.io.OutputStream;
import java.util.List;
import java.util.function.Consumer;

/**
 * One coordinator's view of the replicated log of batches.
 *
 * <p>Every method is called on the coordinator's loop and returns without blocking. Every callback
 * runs on that loop, and never within a call to this interface.
 *
 * <p>A batch has the same position on every coordinator. Positions are above zero and rise, with gaps.
 */
public interface OrderedLog {
    /** No batch is larger than this. Stored logs rely on it, so it can only grow. */
    int MAX_BATCH_BYTES = 20 << 20;

    /** Restores the latest snapshot, if any, and then reports the committed batches that follow it. */
    void start(Listener listener);

    /**
     * Proposes the next batch of this leadership: its term is the one last announced, and its
     * sequence counts from 1.
     *
     * <p>The batches of a term that ever commit are a prefix of those proposed. There is no failure
     * reply, since a batch that seems lost may yet commit: the batch is reported as committed, or
     * the leadership ends. A batch of any other term is ignored.
     */
    void append(Batch batch);

    /** Hints that the next batch is urgent, and worth extra work to commit sooner. */
    default void expediteNext() {}

    /**
     * Reads committed batches that follow a position, for a participant that is catching up. The
     * position is below that of the last batch reported to the listener.
     *
     * @param maxBytes the page ends once it has this much; it has at least one batch
     */
    void read(long after, int maxBytes, Consumer<Page> reader);

    /**
     * Saves the coordinator's state as of a reported batch, and then may purge the log up to and
     * including that batch, but no further. A position at or below the latest snapshot's is ignored.
     */
    void compact(long position, Snapshot snapshot);

    /** Receives the log's events, in order. */
    interface Listener {
        /**
         * Replaces all state with a snapshot: at start, or when this node has fallen behind the
         * leader's purge. Never called during a leadership. The stream is in memory and its checksum
         * has been verified.
         */
        void restore(long position, InputStream snapshot) throws IOException;

        /** A batch is durable on a majority of coordinators. */
        void committed(long position, Batch batch);

        /**
         * This node leads, in a higher term than any announced before, on any node that went on to
         * commit a batch. Every batch of an earlier term that will ever commit has been reported.
         */
        void elected(long term);

        /** The leadership has ended. It precedes any batch of a later term, and the next election. */
        void deposed();
    }

    /** A copy of the coordinator's state, which any thread may write out. */
    interface Snapshot {
        void writeTo(OutputStream out) throws IOException;
    }

    record Entry(long position, Batch batch) {}

    sealed interface Page {
        /** The batches that directly follow the position asked for. */
        record Entries(List<Entry> entries) implements Page {}

        /** Some of the batches have been purged. The log still has all those after {@code position}. */
        record Purged(long position) implements Page {}
    }
}
