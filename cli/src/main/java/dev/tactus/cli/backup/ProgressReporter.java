package dev.tactus.cli.backup;

import java.time.Duration;
import java.util.function.Consumer;

/** Reports the progress of a backup or a restore. */
final class ProgressReporter {
    private final Consumer<String> lines;
    private final long intervalNanos;
    private long lastReport = System.nanoTime();

    /** @param interval the least time between two reports */
    ProgressReporter(Consumer<String> lines, Duration interval) {
        this.lines = lines;
        this.intervalNanos = interval.toNanos();
    }

    /** Always prints the line. */
    void note(String line) {
        lines.accept(line);
    }

    /** Prints the line unless another report was printed within the interval. */
    void report(String line) {
        if (System.nanoTime() - lastReport >= intervalNanos) {
            lastReport = System.nanoTime();
            lines.accept(line);
        }
    }
}
