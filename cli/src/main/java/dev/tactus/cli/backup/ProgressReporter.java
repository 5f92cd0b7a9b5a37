package dev.tactus.cli.backup;

import java.time.Duration;
import java.util.function.Consumer;

/** Tells a person how a long job is getting on. */
public final class ProgressReporter {
    private final Consumer<String> lines;
    private final long intervalNanos;
    private long toldAt = System.nanoTime();

    /** @param interval the least time between two reports */
    public ProgressReporter(Consumer<String> lines, Duration interval) {
        this.lines = lines;
        this.intervalNanos = interval.toNanos();
    }

    /** Something that must not be missed. */
    void note(String line) {
        lines.accept(line);
    }

    /** Something that the next report outdates. */
    void report(String line) {
        if (System.nanoTime() - toldAt >= intervalNanos) {
            toldAt = System.nanoTime();
            lines.accept(line);
        }
    }
}
