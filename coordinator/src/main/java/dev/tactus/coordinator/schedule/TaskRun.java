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

    final ScheduledTask scheduled;
    private final HardScheduler scheduler;
    private final long arrival;
    private final long release;
    private final long deadline;
    private RunState stage = RunState.WAITING;
    private Consumer<Failure> abort = failure -> {};
    private Runnable started = () -> {};
    private Loop.Timer timer = () -> {};
    private long budget;
    private long budgetEnd;

    TaskRun(HardScheduler scheduler, ScheduledTask scheduled, long arrival, long release, long deadline) {
        this.scheduler = scheduler;
        this.scheduled = scheduled;
        this.arrival = arrival;
        this.release = release;
        this.deadline = deadline;
        this.budget = scheduled.declaration.budget();
    }

    public TaskDeclaration declaration() {
        return scheduled.declaration;
    }

    public long arrival() {
        return arrival;
    }

    public long release() {
        return release;
    }

    public long deadline() {
        return deadline;
    }

    /**
     * Enters the schedule, which it leaves by {@link #delivered} or {@link #aborted}.
     *
     * @param abortRoot aborts its transaction, unless that is decided
     * @param whenStarted hears that it {@link #hasStarted}
     */
    public void enter(Consumer<Failure> abortRoot, Runnable whenStarted) {
        abort = abortRoot;
        started = whenStarted;
        scheduled.runs.add(this);
        // Timers that are due may not have run yet, and one task's runs must join the line in order.
        if (release <= scheduler.now()
                && scheduled.runs.stream().allMatch(run -> run.equals(this) || scheduler.isReleased(run))) {
            scheduler.released(this);
        } else {
            timer = scheduler.at(release, () -> scheduler.released(this));
        }
    }

    public boolean hasStarted() {
        return stage != RunState.WAITING;
    }

    /** Aborts it if it has overrun its budget, ahead of the timer. */
    public void enforceBudget() {
        if (stage == RunState.RUNNING && scheduler.now() > budgetEnd) {
            overrun();
        }
    }

    /** It has asked to commit, so its budget binds it no longer. */
    public void committing() {
        moveTo(RunState.COMMITTING);
    }

    /** Its commit has been delivered, or it had nothing to write. */
    public void delivered() {
        scheduled.statistics.committed(scheduler.now() - release, deadline - scheduler.now());
        end();
    }

    /** It has ended with no effect. */
    public void aborted(Reason reason) {
        scheduled.statistics.aborted(reason);
        end();
    }

    /** What its caller is told if its deadline passes. */
    public Failure deadlineFailure() {
        return Failures.of(
                Reason.REASON_DEADLINE_PASSED,
                "the run of " + scheduled.declaration + " did not commit within "
                        + Times.millis(Math.max(0, deadline - release)) + " of its release, and had no effect");
    }

    void start() {
        moveTo(RunState.RUNNING);
        budgetEnd = scheduler.now() + budget;
        timer = scheduler.at(budgetEnd, this::overrun);
        started.run();
    }

    /** Its predecessor held the keys past this run's release. Other tasks were promised no more than one budget. */
    void chargePredecessorDelay() {
        budget = Math.min(budget, scheduled.declaration.budget() - (scheduler.now() - release));
    }

    void abort(Failure failure) {
        abort.accept(failure);
    }

    private void overrun() {
        abort(Failures.of(
                Reason.REASON_BUDGET_OVERRUN,
                "the run of " + scheduled.declaration + " did not ask to commit within its budget of "
                        + Times.millis(scheduled.declaration.budget()) + ", and had no effect"));
    }

    private void end() {
        moveTo(RunState.ENDED);
        scheduled.runs.remove(this);
        scheduler.ended(this);
    }

    private void moveTo(RunState next) {
        timer.cancel();
        scheduler.countRunning((next == RunState.RUNNING ? 1 : 0) - (stage == RunState.RUNNING ? 1 : 0));
        stage = next;
    }
}
