package dev.tactus.coordinator.schedule;

import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.function.Consumer;

/** One run of a task, from its arrival until it is aborted or delivered. The times are cluster times. */
public final class Run {
    private enum Stage {
        /** Not yet released, or behind a conflicting run. */
        WAITING,
        AT_WORK,
        COMMITTING,
        ENDED
    }

    final Slot slot;
    private final Schedule schedule;
    private final long arrival;
    private final long release;
    private final long deadline;
    private Stage stage = Stage.WAITING;
    private Consumer<Failure> abort = failure -> {};
    private Runnable started = () -> {};
    private Loop.Timer timer = () -> {};
    private long budget;
    private long budgetEnd;

    Run(Schedule schedule, Slot slot, long arrival, long release, long deadline) {
        this.schedule = schedule;
        this.slot = slot;
        this.arrival = arrival;
        this.release = release;
        this.deadline = deadline;
        this.budget = slot.declaration.budget();
    }

    public Declaration declaration() {
        return slot.declaration;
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
     * Enters the schedule, which it leaves by {@link #delivered} or {@link #lost}.
     *
     * @param abortRoot aborts its transaction, unless that is decided
     * @param whenStarted hears that it {@link #mayWork}
     */
    public void enter(Consumer<Failure> abortRoot, Runnable whenStarted) {
        abort = abortRoot;
        started = whenStarted;
        slot.runs.add(this);
        // Timers that are due may not have run yet, and one task's runs must join the line in order.
        if (release <= schedule.now()
                && slot.runs.stream().allMatch(run -> run.equals(this) || schedule.isReleased(run))) {
            schedule.released(this);
        } else {
            timer = schedule.at(release, () -> schedule.released(this));
        }
    }

    public boolean mayWork() {
        return stage != Stage.WAITING;
    }

    /** Aborts it if it has overrun its budget, ahead of the timer. */
    public void enforceBudget() {
        if (stage == Stage.AT_WORK && schedule.now() > budgetEnd) {
            overrun();
        }
    }

    /** It has asked to commit, so its budget binds it no longer. */
    public void committing() {
        moveTo(Stage.COMMITTING);
    }

    /** Its commit has been delivered, or it had nothing to write. */
    public void delivered() {
        slot.score.committed(schedule.now() - release, deadline - schedule.now());
        end();
    }

    /** It has ended with no effect. */
    public void lost(Reason reason) {
        slot.score.lost(reason);
        end();
    }

    /** What its caller is told if its deadline passes. */
    public Failure late() {
        return Failures.of(
                Reason.REASON_DEADLINE_PASSED,
                "the run of " + slot.declaration + " did not commit within "
                        + Times.millis(Math.max(0, deadline - release)) + " of its release, and had no effect");
    }

    void start() {
        moveTo(Stage.AT_WORK);
        budgetEnd = schedule.now() + budget;
        timer = schedule.at(budgetEnd, this::overrun);
        started.run();
    }

    /** Its predecessor held the keys past this run's release. Other tasks were promised no more than one budget. */
    void payForPredecessor() {
        budget = Math.min(budget, slot.declaration.budget() - (schedule.now() - release));
    }

    void abort(Failure failure) {
        abort.accept(failure);
    }

    private void overrun() {
        abort(Failures.of(
                Reason.REASON_BUDGET_OVERRUN,
                "the run of " + slot.declaration + " did not ask to commit within its budget of "
                        + Times.millis(slot.declaration.budget()) + ", and had no effect"));
    }

    private void end() {
        moveTo(Stage.ENDED);
        slot.runs.remove(this);
        schedule.ended(this);
    }

    private void moveTo(Stage next) {
        timer.cancel();
        schedule.countAtWork((next == Stage.AT_WORK ? 1 : 0) - (stage == Stage.AT_WORK ? 1 : 0));
        stage = next;
    }
}
