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
 * Releases and starts the runs of one term. Released runs form one line, and each starts once no conflicting
 * run is ahead of it. So conflicting runs never overlap, and a hard commit has nothing to validate.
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
        catalog.tasks().forEach(task -> tasks.put(task.getName(), new ScheduledTask(new TaskDeclaration(task))));
        catalog.tasks().stream().map(Task::getSpace).distinct().forEach(this::analyse);
    }

    /** Whether some run has started, and has yet to ask to commit. */
    public boolean hasActiveRuns() {
        return running > 0;
    }

    /** Whether a task's period ends within this time, or has so lately that its run may be on its way. */
    public boolean releaseWithin(long nanos) {
        long now = now();
        for (ScheduledTask scheduled : tasks.values()) {
            long until = scheduled.lastRelease + scheduled.declaration.period() - now;
            if (until < nanos && until > -nanos / 2) {
                return true;
            }
        }
        return false;
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept(
                "runs in the schedule",
                tasks.values().stream()
                        .mapToInt(scheduled -> scheduled.runs.size())
                        .sum());
        held.accept("released runs", releasedRuns.size());
        held.accept("runs at work", running);
    }

    /** The catalog has gained a task. */
    public void admitted(Task task) {
        tasks.put(task.getName(), new ScheduledTask(new TaskDeclaration(task)));
        analyse(task.getSpace());
    }

    /** The catalog has lost a task. */
    public void removed(Task task) {
        ScheduledTask scheduled = Objects.requireNonNull(tasks.remove(task.getName()));
        analyse(task.getSpace());
        Failure gone = Failures.of(
                Reason.REASON_TASK_UNKNOWN, scheduled.declaration + " was removed, so its run had no effect");
        List.copyOf(scheduled.runs).forEach(run -> run.abort(gone));
    }

    public TaskStatus status(String task) {
        return Objects.requireNonNull(tasks.get(task)).status();
    }

    /** Of one space's tasks, or with an empty name of all. */
    public List<TaskStatus> statuses(String space) {
        return tasks.values().stream()
                .filter(scheduled -> space.isEmpty()
                        || scheduled.declaration.task().getSpace().equals(space))
                .map(ScheduledTask::status)
                .toList();
    }

    /** Gives a run of an admitted task its release and its deadline. */
    public TaskRun plan(RunRequest request, long arrival) throws Refusal {
        ScheduledTask scheduled = Objects.requireNonNull(tasks.get(request.getTask()));
        long release = scheduled.nextRelease(arrival, request.hasRelease() ? Times.nanos(request.getRelease()) : 0);
        if (scheduled.runs.size() >= RUNS_PER_TASK
                || release - arrival > RUNS_PER_TASK * scheduled.declaration.period()) {
            throw new Refusal(
                    Reason.REASON_OVERLOADED,
                    "a run of " + scheduled.declaration + " may wait for at most " + RUNS_PER_TASK
                            + " periods; send one every " + Times.millis(scheduled.declaration.period()));
        }
        long timeout = request.hasTimeout() ? arrival + Times.nanos(request.getTimeout()) : Long.MAX_VALUE;
        if (timeout <= release) {
            scheduled.statistics.aborted(Reason.REASON_DEADLINE_PASSED);
            throw new Refusal(
                    Reason.REASON_DEADLINE_PASSED,
                    "the next release of " + scheduled.declaration + " is in " + Times.millis(release - arrival)
                            + ", after this request's timeout, so it had no effect");
        }
        scheduled.lastRelease = release;
        return new TaskRun(
                this, scheduled, arrival, release, Math.min(timeout, release + scheduled.declaration.deadline()));
    }

    long now() {
        return sequencer.clock().now();
    }

    Loop.Timer at(long time, Runnable task) {
        return loop.schedule(time - now(), task);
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
            if (other.scheduled.equals(run.scheduled)) {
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
        return ahead.scheduled.equals(behind.scheduled) || ahead.scheduled.conflicts.contains(behind.scheduled);
    }

    private void analyse(String space) {
        List<ScheduledTask> members = tasks.values().stream()
                .filter(scheduled -> scheduled.declaration.task().getSpace().equals(space))
                .toList();
        BlockingChains chains = new BlockingChains(
                members.stream().map(scheduled -> scheduled.declaration).toList(),
                Times.nanos(Objects.requireNonNull(catalog.space(space))
                        .getSettings()
                        .getCommitAllowance()));
        for (int index = 0; index < members.size(); index++) {
            members.get(index).conflicts =
                    chains.conflicts(index).stream().mapToObj(members::get).toList();
            members.get(index).responseBound = chains.longest(index).nanos();
        }
    }
}
