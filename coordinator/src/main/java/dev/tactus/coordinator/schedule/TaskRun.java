package dev.tactus.coordinator.schedule;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.function.Consumer;

/** One run of a task, from its arrival until it is aborted or delivered. The times are cluster times. */
public final class TaskRun {
    private enum RunState {
        /** Not yet released, or behind a conflicting run. */
        WAITING,
        RUNNING,
        COMMITTING,
        ENDED
    }

    final ScheduledTask task;
    private final HardScheduler scheduler;
    public final long arrival;
    public final long release;
    public final long deadline;
    private RunState state = RunState.WAITING;
    Consumer<Failure> abort = failure -> {};
    private Runnable started = () -> {};
    private Loop.Timer timer = () -> {};
    private long budget;
    private long budgetEnd;

    TaskRun(HardScheduler scheduler, ScheduledTask task, long arrival, long release, long deadline) {
        this.scheduler = scheduler;
        this.task = task;
        this.arrival = arrival;
        this.release = release;
        this.deadline = deadline;
        this.budget = task.declaration.budget;
    }

    public TaskDeclaration declaration() {
        return task.declaration;
    }

    /**
     * Enters the schedule. The run leaves it by {@link #delivered} or {@link #aborted}.
     *
     * @param abortRoot aborts the run's transaction, unless that is decided
     * @param whenStarted is called when the run may begin its work
     */
    public void enter(Consumer<Failure> abortRoot, Runnable whenStarted) {
        abort = abortRoot;
        started = whenStarted;
        task.runs.add(this);
        // Timers that are due may not have fired yet, and one task's runs must be released in order.
        if (release <= scheduler.now()
                && task.runs.stream().allMatch(run -> run.equals(this) || scheduler.isReleased(run))) {
            scheduler.released(this);
        } else {
            timer = scheduler.at(release, () -> scheduler.released(this));
        }
    }

    public boolean hasStarted() {
        return state != RunState.WAITING;
    }

    /** Aborts the run if it has overrun its budget, without waiting for the timer. */
    public void enforceBudget() {
        if (state == RunState.RUNNING && scheduler.now() > budgetEnd) {
            overrun();
        }
    }

    /** The run has asked to commit, so its budget no longer applies. */
    public void committing() {
        moveTo(RunState.COMMITTING);
    }

    /** The run's commit has been delivered, or it had nothing to write. */
    public void delivered() {
        task.committed(scheduler.now() - release, deadline - scheduler.now());
        end();
    }

    public void aborted(Reason reason) {
        task.aborted(reason);
        end();
    }

    public Failure deadlineFailure() {
        return Failures.of(
                Reason.REASON_DEADLINE_PASSED,
                "the run of " + task.declaration + " did not commit within "
                        + Times.millis(Math.max(0, deadline - release)) + " of its release, and had no effect");
    }

    void start() {
        moveTo(RunState.RUNNING);
        budgetEnd = scheduler.now() + budget;
        timer = scheduler.at(budgetEnd, this::overrun);
        started.run();
    }

    /** Shortens the budget by how long the task's previous run outlasted this release: other tasks allow for one. */
    void chargePredecessorDelay() {
        budget = Math.min(budget, task.declaration.budget - (scheduler.now() - release));
    }

    private void overrun() {
        abort.accept(Failures.of(
                Reason.REASON_BUDGET_OVERRUN,
                "the run of " + task.declaration + " did not ask to commit within its budget of "
                        + Times.millis(task.declaration.budget) + ", and had no effect"));
    }

    private void end() {
        moveTo(RunState.ENDED);
        task.runs.remove(this);
        scheduler.ended(this);
    }

    private void moveTo(RunState next) {
        timer.cancel();
        scheduler.countRunning((next == RunState.RUNNING ? 1 : 0) - (state == RunState.RUNNING ? 1 : 0));
        state = next;
    }
}
