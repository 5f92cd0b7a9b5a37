package dev.tactus;

import dev.tactus.internal.history.HistoryWriter;
import dev.tactus.internal.history.JsonLine;
import java.io.FileOutputStream;
import java.io.IOException;
import java.io.OutputStreamWriter;
import java.io.UncheckedIOException;
import java.io.Writer;
import java.nio.charset.StandardCharsets;
import java.nio.file.Path;
import java.util.function.LongSupplier;

/**
 * Writes down what transactions did, for {@code tactus check}. Give it to {@link Tactus.Builder#record}; several
 * clients may share one. Close it after them.
 *
 * <p>It has no thread. Events gather in memory, and the threads that run transactions write them out: always before a
 * commit is sent, so a process that is killed leaves no commit unrecorded. If a write fails, recording stops,
 * transactions go on, and {@link #close} reports the failure.
 */
public final class HistoryRecorder implements AutoCloseable {
    final HistoryWriter history;

    /** Records to a file, replacing any that is there, with the times of {@link System#nanoTime}. */
    public HistoryRecorder(Path file) throws IOException {
        // An interrupt would close a channel, and it is the application's threads that write.
        this(new OutputStreamWriter(new FileOutputStream(file.toFile()), StandardCharsets.UTF_8), System::nanoTime);
    }

    /** Records to a writer, which it flushes and closes, with a clock that counts nanoseconds and never goes back. */
    public HistoryRecorder(Writer writer, LongSupplier clock) {
        history = new HistoryWriter(writer, clock);
    }

    /** States that every space was empty when recording began, which lets the checker decide much more. */
    public HistoryRecorder declareEmpty() {
        history.append(new JsonLine().text("event", "empty"));
        return this;
    }

    /** As {@link #declareEmpty()}, for one space. */
    public HistoryRecorder declareEmpty(String space) {
        history.append(new JsonLine().text("event", "empty").text("space", space));
        return this;
    }

    /**
     * States that these spaces are of one hierarchy whenever they read one another, so that the checker looks for one
     * serial order of them all. Call it before their transactions.
     */
    public HistoryRecorder declareHierarchy(String space, String... others) {
        for (String other : others) {
            JsonLine event = new JsonLine().text("event", "hierarchy");
            history.append(event.text("space", space).text("with", other));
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
        history.close();
    }
}
