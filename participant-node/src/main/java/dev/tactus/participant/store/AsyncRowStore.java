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
 * The participant's way to its rows without blocking.
 *
 * <p>Jobs run in the order in which they were asked for, so a read sees every change made before it.
 * Each write carries the applied position, so after a crash the rows include all those of the
 * position that they name, and the multicast is replayed from there.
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

    /** Reads what was saved. This alone blocks. */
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

    /** The position up to which some rows have every change. It blocks. */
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
     * All changes of the log up to this position have been made. Call it before asking for anything else.
     *
     * @param batch the stamp and the leadership of the batch at this position, or zero where they are not known
     */
    public void advance(long position, Position batch) {
        applied = position;
        lastBatch = batch;
    }

    /** What {@link #advance} was last told of the batch at the applied position. It need not name the cluster. */
    public Position lastBatch() {
        return lastBatch;
    }

    public long applied() {
        return applied;
    }

    /** The position up to which nothing is queued any more. */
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

    /** As {@link #jobsDone}, for the time that it is {@link #flushing}. */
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

    /** Runs a task once everything changed so far has left the queue. */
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

    /** Hands the store what has changed. Call it now and then: rows cost less in large sorted writes, so they wait. */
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
