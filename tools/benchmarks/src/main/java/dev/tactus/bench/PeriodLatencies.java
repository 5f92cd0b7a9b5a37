package dev.tactus.bench;

import java.time.Duration;
import java.util.ArrayDeque;
import java.util.Iterator;
import java.util.List;
import java.util.Queue;
import java.util.stream.Stream;
import org.HdrHistogram.Histogram;

/**
 * Measures each period's latency from its planned release. A period without a commit lasts until a later run of its
 * task is acknowledged, so a stall counts against every period that it touches. Thread-safe.
 */
final class PeriodLatencies {
    private static final int SIGNIFICANT_DIGITS = 3;

    private final long from;
    private final long until;
    private final long deadline;
    private final Histogram latencies = new Histogram(SIGNIFICANT_DIGITS);
    /** For each task, the planned releases that still wait for a commit. */
    private final List<Queue<Long>> waiting;

    private long missed;
    private long late;
    private long pastDeadline;
    private long commits;

    /** Counts the periods that are planned from one time until another. */
    PeriodLatencies(int tasks, long from, long until, Duration deadline) {
        this.from = from;
        this.until = until;
        this.deadline = deadline.toNanos();
        this.waiting =
                Stream.<Queue<Long>>generate(ArrayDeque::new).limit(tasks).toList();
    }

    synchronized void missed(int task, long planned) {
        if (counts(planned)) {
            missed++;
            waiting.get(task).add(planned);
        }
    }

    synchronized void committed(int task, long planned, long acknowledged, boolean commitTimeIsPastDeadline) {
        commits++;
        pastDeadline += commitTimeIsPastDeadline ? 1 : 0;
        for (Iterator<Long> earlier = waiting.get(task).iterator(); earlier.hasNext(); ) {
            long release = earlier.next();
            if (release - planned < 0) {
                latencies.recordValue(acknowledged - release);
                earlier.remove();
            }
        }
        if (counts(planned)) {
            latencies.recordValue(acknowledged - planned);
            late += acknowledged - planned > deadline ? 1 : 0;
        }
    }

    /** All commits, including those outside the measured time. */
    synchronized long commits() {
        return commits;
    }

    /** Periods that still wait have lasted until now. */
    synchronized DeadlineReport.Runs close(long now) {
        waiting.forEach(task -> task.forEach(release -> latencies.recordValue(now - release)));
        return new DeadlineReport.Runs(latencies, missed, late, pastDeadline);
    }

    private boolean counts(long planned) {
        return planned - from >= 0 && planned - until < 0;
    }
}
