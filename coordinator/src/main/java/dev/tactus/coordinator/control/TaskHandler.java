package dev.tactus.coordinator.control;

import static dev.tactus.coordinator.control.ArgumentChecks.checkDuration;
import static dev.tactus.coordinator.control.ArgumentChecks.checkName;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.rights.RequiredRight;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.schedule.HardScheduler;
import dev.tactus.coordinator.schedule.SchedulabilityCheck;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.AdmitTaskRequest;
import dev.tactus.v1.AdmitTaskResponse;
import dev.tactus.v1.ListTasksRequest;
import dev.tactus.v1.ListTasksResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RemoveTaskRequest;
import dev.tactus.v1.RemoveTaskResponse;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.List;
import java.util.TreeSet;

/** Admits, lists and removes hard tasks. */
public record TaskHandler(Catalog catalog, HardScheduler scheduler) {
    private static final int MAX_TASKS = 256;
    private static final int MAX_PREFIXES = 64;
    private static final int MAX_PREFIX_BYTES = 16 << 10;
    private static final long MIN_PERIOD = Duration.ofMillis(1).toNanos();

    public CatalogChange remove(RemoveTaskRequest request, Rights rights) throws Refusal {
        RequestCheck.known(request);
        Task task = catalog.requireTask(request.getName());
        rights.require(RequiredRight.admin(task.getSpace()));
        return new CatalogChange(Decision.newBuilder().setTaskRemoval(task.getName()), () -> {
            scheduler.removed(task);
            return Reply.newBuilder().setRemoveTask(RemoveTaskResponse.getDefaultInstance());
        });
    }

    public Reply.Builder list(ListTasksRequest request, Rights rights) throws Refusal {
        RequestCheck.known(request);
        if (!request.getSpace().isEmpty()) {
            catalog.requireSpace(request.getSpace());
        }
        List<TaskStatus> visible = scheduler.statuses(request.getSpace()).stream()
                .filter(status ->
                        rights.allows(RequiredRight.read(status.getTask().getSpace())))
                .toList();
        return Reply.newBuilder().setListTasks(ListTasksResponse.newBuilder().addAllTasks(visible));
    }

    public CatalogChange admit(AdmitTaskRequest request) throws Refusal {
        Task task = checkedTask(request);
        Space space = catalog.requireSpace(task.getSpace()).getSettings();
        Task existing = catalog.task(task.getName());
        if (task.equals(existing)) {
            return new CatalogChange(null, () -> admitted(task));
        }
        if (existing != null) {
            throw new Refusal(
                    Reason.REASON_TASK_EXISTS,
                    "a task named " + Failures.quote(task.getName()) + " exists with other settings; remove it first");
        }
        if (space.getTiming() != Timing.TIMING_HARD) {
            throw new Refusal(
                    Reason.REASON_TASK_DOES_NOT_FIT,
                    "space " + Failures.quote(space.getName())
                            + " is soft, and a task needs a hard one; create one with TIMING_HARD");
        }
        if (catalog.tasks().size() >= MAX_TASKS) {
            throw Refusal.overLimit("a cluster holds at most " + MAX_TASKS + " tasks");
        }
        SchedulabilityCheck.check(task, catalog.tasks(), space);
        return new CatalogChange(Decision.newBuilder().setTask(task), () -> {
            scheduler.admitted(task);
            return admitted(task);
        });
    }

    private Reply.Builder admitted(Task task) {
        AdmitTaskResponse.Builder response = AdmitTaskResponse.newBuilder().setTask(task);
        response.setResponseBound(scheduler.status(task.getName()).getResponseBound());
        return Reply.newBuilder().setAdmitTask(response);
    }

    private static Task checkedTask(AdmitTaskRequest request) throws Refusal {
        RequestCheck.known(request);
        checkName("task", request.getName());
        if (request.getSpace().isEmpty()) {
            throw Refusal.malformed("give the task a space, which must be a hard one");
        }
        long longest = Limits.UPDATE_TIMEOUT.toNanos();
        checkDuration(request.getPeriod(), MIN_PERIOD, longest, "period must be from 1 ms to 10 min");
        checkDuration(request.getBudget(), 1, longest, "budget must be above zero, and at most 10 min");
        com.google.protobuf.Duration deadline = request.hasDeadline() ? request.getDeadline() : request.getPeriod();
        checkDuration(
                deadline, 1, Times.nanos(request.getPeriod()), "deadline must be above zero, and at most the period");
        if (request.getReadsCount() > MAX_PREFIXES
                || request.getWritesCount() > MAX_PREFIXES
                || request.getSerializedSize() > MAX_PREFIX_BYTES) {
            throw Refusal.overLimit("a task may declare " + MAX_PREFIXES
                    + " prefixes to read and as many to write, with 16 KiB in all");
        }
        return Task.newBuilder()
                .setName(request.getName())
                .setSpace(request.getSpace())
                .setPeriod(request.getPeriod())
                .setBudget(request.getBudget())
                .setDeadline(deadline)
                .addAllReads(new TreeSet<>(request.getReadsList()))
                .addAllWrites(new TreeSet<>(request.getWritesList()))
                .build();
    }
}
