package dev.tactus;

import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.function.LongSupplier;
import org.jspecify.annotations.Nullable;

/**
 * Writes down what transactions did, for {@code tactus check}. Give it to {@link Tactus.Builder#record}; several
 * clients may share one. Close it after them.
 *
 * <p>It has no thread. Events gather in memory, and the threads that run transactions write them out: always before a
 * commit is sent, so a process that is killed leaves no commit unrecorded. If a write fails, recording stops,
 * transactions go on, and {@link #close} reports the failure.
 */
public final class HistoryRecorder implements AutoCloseable {
    /** Past this many characters, a transaction writes them out before it goes on. */
    private static final int BACKLOG = 1 << 16;

    private final Writer writer;
    private final LongSupplier clock;

    /** Held while writing. The loop takes only {@link #lock}, which is never held across a write. */
    private final Object writing = new Object();

    private final Object lock = new Object();
    private StringBuilder backlog = new StringBuilder("{\"format\":\"tactus-history\",\"version\":1}\n");
    private long lastTime = Long.MIN_VALUE;
    private long firstTime = Long.MIN_VALUE;
    private long transactions;
    private int clients;
    private boolean stopped;
    private @Nullable IOException failure;

    /** Records to a file, replacing any that is there, with the times of {@link System#nanoTime}. */
    public HistoryRecorder(Path file) throws IOException {
        // An interrupt would close a channel, and it is the application's threads that write.
        this(new OutputStreamWriter(new FileOutputStream(file.toFile()), StandardCharsets.UTF_8), System::nanoTime);
    }

    /** Records to a writer, which it flushes and closes, with a clock that counts nanoseconds and never goes back. */
    public HistoryRecorder(Writer writer, LongSupplier clock) {
        this.writer = writer;
        this.clock = clock;
        writeOut();
    }

    /** States that every space was empty when recording began, which lets the checker decide much more. */
    public HistoryRecorder declareEmpty() {
        append(new JsonLine().text("event", "empty"));
        return this;
    }

    /** As {@link #declareEmpty()}, for one space. */
    public HistoryRecorder declareEmpty(String space) {
        append(new JsonLine().text("event", "empty").text("space", space));
        return this;
    }

    /**
     * States that these spaces are of one hierarchy whenever they read one another, so that the checker looks for one
     * serial order of them all. Call it before their transactions.
     */
    public HistoryRecorder declareHierarchy(String space, String... others) {
        for (String other : others) {
            append(new JsonLine()
                    .text("event", "hierarchy")
                    .text("space", space)
                    .text("with", other));
        }
        return this;
    }

    /**
     * Writes what is left and stops recording.
     *
     * @throws UncheckedIOException if any write failed, and so the history stops early
     */
    @Override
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
    long now() {
        synchronized (lock) {
            lastTime = Math.max(clock.getAsLong(), lastTime + 1);
            firstTime = firstTime == Long.MIN_VALUE ? lastTime : firstTime;
            return lastTime;
        }
    }

    /** The first time that it gave, which names this recorder without a draw of chance. */
    long origin() {
        synchronized (lock) {
            return firstTime;
        }
    }

    String nameClient() {
        synchronized (lock) {
            return "c" + ++clients;
        }
    }

    String nameTransaction() {
        synchronized (lock) {
            return "t" + ++transactions;
        }
    }

    void append(JsonLine event) {
        String line = event.toString();
        synchronized (lock) {
            if (!stopped) {
                backlog.append(line).append('\n');
            }
        }
    }

    /** May wait for the disk, so never call it on the loop or under an attempt's monitor. */
    void writeOut() {
        synchronized (writing) {
            write(takeBacklog(false));
        }
    }

    /** As {@link #writeOut}, if much is waiting. */
    void keepUp() {
        synchronized (lock) {
            if (backlog.length() < BACKLOG) {
                return;
            }
        }
        writeOut();
    }

    private StringBuilder takeBacklog(boolean last) {
        synchronized (lock) {
            StringBuilder taken = backlog;
            backlog = new StringBuilder();
            stopped |= last;
            return taken;
        }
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
