package dev.tactus.coordinator.schedule;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** The scheduler's state for one task, during one term. */
final class ScheduledTask {
    final TaskDeclaration declaration;
    final TaskStatistics statistics = new TaskStatistics();
    /** Its runs that have not ended, released or not. */
    final Set<TaskRun> runs = new LinkedHashSet<>();

    /** The tasks that it conflicts with. A removed task keeps them, since its last commit may still be in flight. */
    List<ScheduledTask> conflicts = List.of();

    long responseBound;
    /** Zero before its first run. */
    long lastRelease;

    ScheduledTask(Task task) {
        this.declaration = new TaskDeclaration(task);
    }

    /** When a run that arrives now is released. A planned time counts only if it is whole periods after the last. */
    long nextRelease(long arrival, long planned) {
        if (lastRelease == 0) {
            return arrival;
        }
        boolean onPeriod = planned > 0 && (planned - lastRelease) % declaration.period() == 0;
        return Math.max(onPeriod ? planned : arrival, lastRelease + declaration.period());
    }

    TaskStatus status() {
        TaskStatus.Builder status = statistics.report().setTask(declaration.task());
        conflicts.forEach(other -> status.addConflicts(other.declaration.name()));
        return status.setResponseBound(Times.duration(responseBound)).build();
    }
}
