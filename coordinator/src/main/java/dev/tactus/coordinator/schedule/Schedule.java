package dev.tactus.coordinator.schedule;

import dev.tactus.clock.Loop;
import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Failures;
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
public final class Schedule {
    private static final int RUNS_PER_TASK = 64;

    private final Loop loop;
    private final Catalog catalog;
    private final Sequencer sequencer;
    private final Map<String, Slot> slots = new TreeMap<>();
    private final Set<Run> line = new LinkedHashSet<>();
    private int atWork;

    public Schedule(Loop loop, Catalog catalog, Sequencer sequencer) {
        this.loop = loop.urgent();
        this.catalog = catalog;
        this.sequencer = sequencer;
        catalog.tasks().forEach(task -> slots.put(task.getName(), new Slot(new Declaration(task))));
        catalog.tasks().stream().map(Task::getSpace).distinct().forEach(this::analyse);
    }

    /** Whether some run has started, and has yet to ask to commit. */
    public boolean runsAtWork() {
        return atWork > 0;
    }

    /** Whether a task's period ends within this time, or has so lately that its run may be on its way. */
    public boolean releaseWithin(long nanos) {
        long now = now();
        for (Slot slot : slots.values()) {
            long until = slot.lastRelease + slot.declaration.period() - now;
            if (until < nanos && until > -nanos / 2) {
                return true;
            }
        }
        return false;
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept(
                "runs in the schedule",
                slots.values().stream().mapToInt(slot -> slot.runs.size()).sum());
        held.accept("released runs", line.size());
        held.accept("runs at work", atWork);
    }

    /** The catalog has gained a task. */
    public void admitted(Task task) {
        slots.put(task.getName(), new Slot(new Declaration(task)));
        analyse(task.getSpace());
    }

    /** The catalog has lost a task. */
    public void removed(Task task) {
        Slot slot = Objects.requireNonNull(slots.remove(task.getName()));
        analyse(task.getSpace());
        Failure gone =
                Failures.of(Reason.REASON_TASK_UNKNOWN, slot.declaration + " was removed, so its run had no effect");
        List.copyOf(slot.runs).forEach(run -> run.abort(gone));
    }

    public TaskStatus status(String task) {
        return Objects.requireNonNull(slots.get(task)).status();
    }

    /** Of one space's tasks, or with an empty name of all. */
    public List<TaskStatus> statuses(String space) {
        return slots.values().stream()
                .filter(slot ->
                        space.isEmpty() || slot.declaration.task().getSpace().equals(space))
                .map(Slot::status)
                .toList();
    }

    /** Gives a run of an admitted task its release and its deadline. */
    public Run plan(RunRequest request, long arrival) throws Refusal {
        Slot slot = Objects.requireNonNull(slots.get(request.getTask()));
        long release = slot.nextRelease(arrival, request.hasRelease() ? Times.nanos(request.getRelease()) : 0);
        if (slot.runs.size() >= RUNS_PER_TASK || release - arrival > RUNS_PER_TASK * slot.declaration.period()) {
            throw new Refusal(
                    Reason.REASON_OVERLOADED,
                    "a run of " + slot.declaration + " may wait for at most " + RUNS_PER_TASK
                            + " periods; send one every " + Times.millis(slot.declaration.period()));
        }
        long timeout = request.hasTimeout() ? arrival + Times.nanos(request.getTimeout()) : Long.MAX_VALUE;
        if (timeout <= release) {
            slot.score.lost(Reason.REASON_DEADLINE_PASSED);
            throw new Refusal(
                    Reason.REASON_DEADLINE_PASSED,
                    "the next release of " + slot.declaration + " is in " + Times.millis(release - arrival)
                            + ", after this request's timeout, so it had no effect");
        }
        slot.lastRelease = release;
        return new Run(this, slot, arrival, release, Math.min(timeout, release + slot.declaration.deadline()));
    }

    long now() {
        return sequencer.clock().now();
    }

    Loop.Timer at(long time, Runnable task) {
        return loop.schedule(time - now(), task);
    }

    boolean isReleased(Run run) {
        return line.contains(run);
    }

    void released(Run run) {
        line.add(run);
        startIfFirst(run);
    }

    void ended(Run run) {
        if (!line.remove(run)) {
            return;
        }
        for (Run other : List.copyOf(line)) {
            if (other.slot.equals(run.slot)) {
                other.payForPredecessor();
            }
            if (!other.mayWork() && holdsUp(run, other)) {
                startIfFirst(other);
            }
        }
    }

    void countAtWork(int change) {
        atWork += change;
        if (change < 0 && atWork == 0) {
            sequencer.review();
        }
    }

    private void startIfFirst(Run run) {
        if (line.stream().takeWhile(ahead -> !ahead.equals(run)).noneMatch(ahead -> holdsUp(ahead, run))) {
            run.start();
        }
    }

    private static boolean holdsUp(Run ahead, Run behind) {
        return ahead.slot.equals(behind.slot) || ahead.slot.conflicts.contains(behind.slot);
    }

    private void analyse(String space) {
        List<Slot> members = slots.values().stream()
                .filter(slot -> slot.declaration.task().getSpace().equals(space))
                .toList();
        Chains chains = new Chains(
                members.stream().map(slot -> slot.declaration).toList(),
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
