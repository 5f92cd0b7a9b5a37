package dev.tactus.history;

import java.io.IOException;
import java.io.InputStream;
import java.io.Reader;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;

/** Decides whether a recorded history was correct. It never rejects a correct one. */
public final class HistoryChecker {
    private HistoryChecker() {}

    /**
     * Checks a file in UTF-8, or in UTF-16 with a byte order mark.
     *
     * @throws DamagedHistoryException if it is not a history
     * @throws UncheckedIOException if it cannot be read
     */
    public static HistoryReport check(Path file) {
        try (InputStream input = Files.newInputStream(file)) {
            return check(LineReader.decode(input));
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
    }

    /** As {@link #check(Path)}. It reads to the end and leaves the reader open. */
    public static HistoryReport check(Reader reader) {
        RecordedHistory history;
        try {
            history = new HistoryReader().read(reader);
        } catch (IOException failure) {
            throw new UncheckedIOException(failure);
        }
        VersionSet.gather(history);
        ReadTracer tracer = new ReadTracer(history);
        tracer.traceAll();
        for (DataItem counter : history.items(DataItem.Type.COUNTER)) {
            new CounterChecker(history, counter).check();
        }
        AbsentKeyReads.addAll(history, tracer);
        // The check of aborted transactions needs a topological order, which exists only without a cycle.
        if (new ConflictChecker(history).check()) {
            for (RecordedTransaction transaction : history.transactions) {
                if (!transaction.counts()) {
                    new AbortedViewChecker(history, transaction).check();
                }
            }
        }
        return new HistoryReport(history);
    }
}
