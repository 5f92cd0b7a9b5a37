package dev.tactus.internal.history;

import java.io.IOException;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/** Gathers the lines of a history in memory, and writes them out on the threads that run transactions. For any thread. */
public final class HistoryWriter {
    /** Past this many characters of backlog, a transaction writes them out before it goes on. */
    private static final int LARGE_BACKLOG = 1 << 16;

    private final Writer writer;
    private final LongSupplier clock;

    /** Held while writing. The loop takes only this object's monitor, which is never held across a write. */
    private final Object writing = new Object();

    private StringBuilder backlog = new StringBuilder("{\"format\":\"tactus-history\",\"version\":1}\n");
    private long lastTime = Long.MIN_VALUE;
    private long firstTime = Long.MIN_VALUE;
    private long transactions;
    private int clients;
    private boolean stopped;
    private @Nullable IOException failure;

    public HistoryWriter(Writer writer, LongSupplier clock) {
        this.writer = writer;
        this.clock = clock;
        flush();
    }

    /** Throws UncheckedIOException if any write failed. */
    public void close() {
        synchronized (writing) {
            write(takeBacklog(true));
            try {
                writer.close();
            } catch (IOException closing) {
                failure = failure == null ? closing : failure;
            }
            if (failure != null) {
                throw new UncheckedIOException("the history could not be written: " + failure.getMessage(), failure);
            }
        }
    }

    /** No two calls give the same time, so times keep the order of events even if the clock stands still. */
    public synchronized long now() {
        lastTime = Math.max(clock.getAsLong(), lastTime + 1);
        firstTime = firstTime == Long.MIN_VALUE ? lastTime : firstTime;
        return lastTime;
    }

    /** The first time that {@link #now} gave. It identifies this writer without using random numbers. */
    synchronized long origin() {
        return firstTime;
    }

    public synchronized TransactionTrace.Client newClient() {
        return new TransactionTrace.Client(this, "c" + ++clients);
    }

    synchronized String nameTransaction() {
        return "t" + ++transactions;
    }

    public void append(JsonLine event) {
        String line = event.toString();
        synchronized (this) {
            if (!stopped) {
                backlog.append(line).append('\n');
            }
        }
    }

    /** May wait for the disk, so never call it on the loop or under an attempt's monitor. */
    public void flush() {
        synchronized (writing) {
            write(takeBacklog(false));
        }
    }

    /** As {@link #flush}, if the backlog is large. */
    public void flushIfLarge() {
        synchronized (this) {
            if (backlog.length() < LARGE_BACKLOG) {
                return;
            }
        }
        flush();
    }

    private synchronized StringBuilder takeBacklog(boolean last) {
        StringBuilder taken = backlog;
        backlog = new StringBuilder();
        stopped |= last;
        return taken;
    }

    private void write(StringBuilder lines) {
        if (lines.isEmpty()) {
            return;
        }
        try {
            writer.append(lines).flush();
        } catch (IOException broken) {
            // A history with its end cut off is still true, while one with a hole is not.
            failure = broken;
            takeBacklog(true);
        }
    }
}
