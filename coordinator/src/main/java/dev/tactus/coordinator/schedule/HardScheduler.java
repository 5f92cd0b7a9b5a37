package dev.tactus.coordinator.schedule;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Space;
import dev.tactus.v1.Task;
import dev.tactus.v1.TaskStatus;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.ObjLongConsumer;

/**
 * Releases and starts the hard runs of one term. Released runs form one queue, and each starts once no conflicting run
 * is ahead of it. So conflicting runs never overlap, and a hard commit has nothing to validate.
 */
public final class HardScheduler {
    private static final int RUNS_PER_TASK = 64;

    private final Loop loop;
    private final Catalog catalog;
    private final Sequencer sequencer;
    private final Map<String, ScheduledTask> tasks = new TreeMap<>();
    private final Set<TaskRun> releasedRuns = new LinkedHashSet<>();
    private int running;

    public HardScheduler(Loop loop, Catalog catalog, Sequencer sequencer) {
        this.loop = loop.urgent();
        this.catalog = catalog;
        this.sequencer = sequencer;
        catalog.tasks().forEach(task -> tasks.put(task.getName(), new ScheduledTask(task)));
        catalog.tasks().stream().map(Task::getSpace).distinct().forEach(this::computeConflicts);
    }

    /** Whether some run has started, and has yet to ask to commit. */
    public boolean hasActiveRuns() {
        return running > 0;
    }

    /** Whether a task's period ends within this time, or ended so recently that its run may be about to arrive. */
    public boolean releaseWithin(long nanos) {
        long now = now();
        for (ScheduledTask task : tasks.values()) {
            long until = task.lastRelease + task.declaration.period - now;
            if (until < nanos && until > -nanos / 2) {
                return true;
            }
        }
        return false;
    }

    public void countHeld(ObjLongConsumer<String> held) {
        int runs = tasks.values().stream().mapToInt(task -> task.runs.size()).sum();
        held.accept("runs in the schedule", runs);
        held.accept("released runs", releasedRuns.size());
        held.accept("runs at work", running);
    }

    /** The catalog has gained a task. */
    public void admitted(Task task) {
        tasks.put(task.getName(), new ScheduledTask(task));
        computeConflicts(task.getSpace());
    }

    /** The catalog has lost a task. */
    public void removed(Task task) {
        ScheduledTask old = Objects.requireNonNull(tasks.remove(task.getName()));
        computeConflicts(task.getSpace());
        Failure gone =
                Failures.of(Reason.REASON_TASK_UNKNOWN, old.declaration + " was removed, so its run had no effect");
        List.copyOf(old.runs).forEach(run -> run.abort.accept(gone));
    }

    public TaskStatus status(String task) {
        return Objects.requireNonNull(tasks.get(task)).status();
    }

    /** The statuses of one space's tasks, or of all tasks if the name is empty. */
    public List<TaskStatus> statuses(String space) {
        return tasksOf(space).stream().map(ScheduledTask::status).toList();
    }

    /** Gives a run of an admitted task its release and its deadline. */
    public TaskRun plan(RunRequest request, long arrival) throws Refusal {
        ScheduledTask task = Objects.requireNonNull(tasks.get(request.getTask()));
        long release = task.nextRelease(arrival, request.hasRelease() ? Times.nanos(request.getRelease()) : 0);
        if (task.runs.size() >= RUNS_PER_TASK || release - arrival > RUNS_PER_TASK * task.declaration.period) {
            throw Refusal.overloaded("a run of " + task.declaration + " may wait for at most " + RUNS_PER_TASK
                    + " periods; send one every " + Times.millis(task.declaration.period));
        }
        long timeout = request.hasTimeout() ? arrival + Times.nanos(request.getTimeout()) : Long.MAX_VALUE;
        if (timeout <= release) {
            task.aborted(Reason.REASON_DEADLINE_PASSED);
            throw new Refusal(
                    Reason.REASON_DEADLINE_PASSED,
                    "the next release of " + task.declaration + " is in " + Times.millis(release - arrival)
                            + ", after this request's timeout, so it had no effect");
        }
        task.lastRelease = release;
        return new TaskRun(this, task, arrival, release, Math.min(timeout, release + task.declaration.deadline));
    }

    long now() {
        return sequencer.clock().now();
    }

    Loop.Timer at(long time, Runnable action) {
        return loop.schedule(time - now(), action);
    }

    boolean isReleased(TaskRun run) {
        return releasedRuns.contains(run);
    }

    void released(TaskRun run) {
        releasedRuns.add(run);
        startIfFirst(run);
    }

    void ended(TaskRun run) {
        if (!releasedRuns.remove(run)) {
            return;
        }
        for (TaskRun other : List.copyOf(releasedRuns)) {
            if (other.task.equals(run.task)) {
                other.chargePredecessorDelay();
            }
            if (!other.hasStarted() && blocks(run, other)) {
                startIfFirst(other);
            }
        }
    }

    void countRunning(int change) {
        running += change;
        if (change < 0 && running == 0) {
            sequencer.checkSoftBatch();
        }
    }

    private void startIfFirst(TaskRun run) {
        if (releasedRuns.stream().takeWhile(ahead -> !ahead.equals(run)).noneMatch(ahead -> blocks(ahead, run))) {
            run.start();
        }
    }

    private static boolean blocks(TaskRun ahead, TaskRun behind) {
        return ahead.task.equals(behind.task) || ahead.task.conflicts.contains(behind.task);
    }

    private List<ScheduledTask> tasksOf(String space) {
        return tasks.values().stream()
                .filter(task -> space.isEmpty() || space.equals(task.declaration.task.getSpace()))
                .toList();
    }

    private void computeConflicts(String space) {
        List<ScheduledTask> members = tasksOf(space);
        Space settings = Objects.requireNonNull(catalog.space(space)).getSettings();
        BlockingChains chains = new BlockingChains(
                members.stream().map(task -> task.declaration).toList(), Times.nanos(settings.getCommitAllowance()));
        for (int index = 0; index < members.size(); index++) {
            members.get(index).conflicts =
                    chains.conflicts(index).stream().mapToObj(members::get).toList();
            members.get(index).responseBound = chains.longest(index).nanos();
        }
    }
}
