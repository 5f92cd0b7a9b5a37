package dev.tactus.coordinator.schedule;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.TaskStatus;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** One task's place in the schedule of one term. */
final class ScheduledTask {
    final TaskDeclaration declaration;
    final TaskStatistics statistics = new TaskStatistics();
    /** Its runs that have not ended, released or not. */
    final Set<TaskRun> runs = new LinkedHashSet<>();

    /** Kept when the task is removed, since its last commit may still be on its way. */
    List<ScheduledTask> conflicts = List.of();

    long responseBound;
    /** Zero before its first run. */
    long lastRelease;

    ScheduledTask(TaskDeclaration declaration) {
        this.declaration = declaration;
    }

    /** When a run that arrives now would be released. A planned time counts only if it keeps the task's rhythm. */
    long nextRelease(long arrival, long planned) {
        if (lastRelease == 0) {
            return arrival;
        }
        boolean inRhythm = planned > 0 && (planned - lastRelease) % declaration.period() == 0;
        return Math.max(inRhythm ? planned : arrival, lastRelease + declaration.period());
    }

    TaskStatus status() {
        return statistics
                .report()
                .setTask(declaration.task())
                .setResponseBound(Times.duration(responseBound))
                .addAllConflicts(conflicts.stream()
                        .map(other -> other.declaration.task().getName())
                        .toList())
                .build();
    }
}
