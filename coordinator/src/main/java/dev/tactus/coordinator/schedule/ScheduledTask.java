package dev.tactus.coordinator.schedule;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;
import org.HdrHistogram.Histogram;

/** The scheduler's state and statistics for one task, during one term. */
final class ScheduledTask {
    private static final long NANOS_PER_MICRO = 1_000;

    final TaskDeclaration declaration;
    /** Its runs that have not ended, released or not. */
    final Set<TaskRun> runs = new LinkedHashSet<>();

    /** The tasks that it conflicts with. A removed task keeps them, since its last commit may still be in flight. */
    List<ScheduledTask> conflicts = List.of();

    long responseBound;
    /** Zero before its first run. */
    long lastRelease;

    private final Histogram micros = new Histogram(2);
    private long leastSlack = Long.MAX_VALUE;
    private long deliveredLate;
    private long missed;
    private long overran;
    private long failed;

    ScheduledTask(Task task) {
        this.declaration = new TaskDeclaration(task);
    }

    /** When a run that arrives now is released. A planned time counts only if it is whole periods after the last. */
    long nextRelease(long arrival, long planned) {
        if (lastRelease == 0) {
            return arrival;
        }
        boolean onPeriod = planned > 0 && (planned - lastRelease) % declaration.period == 0;
        return Math.max(onPeriod ? planned : arrival, lastRelease + declaration.period);
    }

    void committed(long latency, long slack) {
        micros.recordValue(Math.max(0, latency) / NANOS_PER_MICRO);
        leastSlack = Math.min(leastSlack, slack);
        deliveredLate += slack < 0 ? 1 : 0;
    }

    /** The reason is unspecified for a run that rolled itself back. */
    void aborted(Reason reason) {
        switch (reason) {
            case REASON_DEADLINE_PASSED -> missed++;
            case REASON_BUDGET_OVERRUN -> overran++;
            default -> failed++;
        }
    }

    TaskStatus status() {
        TaskStatus.Builder status = TaskStatus.newBuilder()
                .setCommitted(micros.getTotalCount())
                .setDeliveredLate(deliveredLate)
                .setMissed(missed)
                .setOverran(overran)
                .setFailed(failed);
        if (micros.getTotalCount() > 0) {
            status.setLeastSlack(Times.duration(leastSlack))
                    .getLatencyBuilder()
                    .setP50(Times.duration(micros.getValueAtPercentile(50) * NANOS_PER_MICRO))
                    .setP99(Times.duration(micros.getValueAtPercentile(99) * NANOS_PER_MICRO))
                    .setMax(Times.duration(micros.getMaxValue() * NANOS_PER_MICRO));
        }
        conflicts.forEach(other -> status.addConflicts(other.declaration.name()));
        return status.setTask(declaration.task)
                .setResponseBound(Times.duration(responseBound))
                .build();
    }
}
