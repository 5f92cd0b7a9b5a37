package dev.tactus.participant.store;

import com.google.protobuf.InvalidProtocolBufferException;
import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.StoreHeader;
import dev.tactus.v1.Position;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Consumer;
import java.util.function.Function;

/**
 * Runs reads and writes of a {@link RowStore} on worker threads, and answers on the participant's loop.
 *
 * <p>Jobs run in the order of the calls, so a read sees every earlier change. Each write includes the applied position,
 * so after a crash the rows have every change up to the position that they record, and the log is replayed from there.
 */
public final class AsyncRowStore {

    private final StoreResources storage;
    private final Loop loop;
    private final StoreHeader openingHeader;
    private List<RowStore.Change> changes = new ArrayList<>();
    private long applied;
    private Position lastBatch;
    private long written;
    private long stored;
    private long flushed;
    private long jobsAsked;
    private long jobsDone;
    private long flushesAsked;
    private long flushesDone;
    private boolean closed;

    /** Reads the header and the position. Of the instance methods, none blocks. */
    public AsyncRowStore(StoreResources storage, Loop loop) {
        this.storage = storage;
        this.loop = loop;
        try {
            this.openingHeader = RowFormat.header(storage.rows(), IllegalStateException::new);
        } catch (InvalidProtocolBufferException e) {
            throw new IllegalStateException("the version store's header is damaged", e);
        }
        byte[] position = storage.rows().get(RowFormat.POSITION);
        this.applied = RowFormat.position(position);
        this.lastBatch = RowFormat.batch(position);
        this.written = applied;
        this.stored = applied;
        this.flushed = applied;
    }

    /** The applied position that a store records. It blocks. */
    public static long position(RowStore rows) {
        return RowFormat.position(rows.get(RowFormat.POSITION));
    }

    /** The header as it was at start-up. */
    public StoreHeader openingHeader() {
        return openingHeader;
    }

    public void setHeader(StoreHeader.Builder header) {
        change(new RowStore.Change.Put(
                RowFormat.HEADER, header.setFormat(RowFormat.FORMAT).build().toByteArray()));
    }

    /**
     * Records that all changes up to a log position have been made. Call it before any further query.
     *
     * @param batch the stamp and the leadership of the batch at this position, or zero where they are not known
     */
    public void advance(long position, Position batch) {
        applied = position;
        lastBatch = batch;
    }

    /** The stamp and the leadership of the batch at the applied position. The cluster may be missing. */
    public Position lastBatch() {
        return lastBatch;
    }

    public long applied() {
        return applied;
    }

    /** The position up to which every change has been written to the store, though perhaps not flushed. */
    public long stored() {
        return stored;
    }

    public long flushed() {
        return flushed;
    }

    /** How many jobs have ended. If this stands still while the disk is {@link #busy}, it has stalled. */
    public long jobsDone() {
        return jobsDone;
    }

    public boolean busy() {
        return jobsDone < jobsAsked;
    }

    /** If this stands still while the store is {@link #flushing}, a flush has stalled. */
    public long flushesDone() {
        return flushesDone;
    }

    public boolean flushing() {
        return flushesDone < flushesAsked;
    }

    /** Takes no more jobs, answers none, and runs a task once no thread uses the rows. */
    public void close(Runnable idle) {
        write();
        closed = true;
        storage.worker()
                .execute(() -> storage.flusher().execute(() -> storage.reader().execute(() -> loop.execute(idle))));
    }

    /** Runs a task once everything changed so far has been written. */
    public void afterWrites(Runnable task) {
        query(rows -> true, done -> task.run());
    }

    /** Makes everything changed so far durable. */
    public void flush(Runnable done) {
        long position = applied;
        flushesAsked++;
        afterWrites(() -> storage.flusher().execute(() -> {
            storage.rows().flush();
            answer(loop, () -> {
                flushesDone++;
                flushed = Math.max(flushed, position);
                done.run();
            });
        }));
    }

    void change(RowStore.Change change) {
        changes.add(change);
    }

    <T> void query(Function<RowStore, T> job, Consumer<T> done) {
        write();
        submit(job, done);
    }

    /** Reads whatever is {@link #stored}, without waiting for any job that is queued. */
    <T> void queryStored(Function<RowStore, T> job, Consumer<T> done) {
        if (closed) {
            return;
        }
        storage.reader().execute(() -> {
            T result = job.apply(storage.rows());
            answer(loop.urgent(), () -> done.accept(result));
        });
    }

    /** Writes the buffered changes. Call it periodically: they are buffered because large sorted writes cost less. */
    public void write() {
        if (changes.isEmpty() && written == applied) {
            return;
        }
        long position = applied;
        List<RowStore.Change> batch = changes;
        changes = new ArrayList<>();
        written = position;
        batch.add(new RowStore.Change.Put(RowFormat.POSITION, RowFormat.position(position, lastBatch)));
        submit(
                rows -> {
                    rows.write(batch);
                    return position;
                },
                done -> stored = done);
    }

    private <T> void submit(Function<RowStore, T> job, Consumer<T> done) {
        if (closed) {
            return;
        }
        jobsAsked++;
        storage.worker().execute(() -> {
            T result = job.apply(storage.rows());
            answer(loop, () -> {
                jobsDone++;
                done.accept(result);
            });
        });
    }

    private void answer(Loop lane, Runnable task) {
        lane.execute(() -> {
            if (!closed) {
                task.run();
            }
        });
    }
}
