package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.Completion;
import dev.tactus.Miss;
import dev.tactus.RunListener;
import dev.tactus.TactusException;
import dev.tactus.Task;
import dev.tactus.UnavailableException;
import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import java.time.Duration;
import java.time.Instant;
import java.util.ArrayDeque;
import java.util.Deque;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * Begins a task's runs on its {@link ReleaseSchedule}, one at a time, and tells a listener of every period. Its own
 * monitor guards it. Timers are set on the hard lane's loop, but a run's end is handled on any thread, since that loop
 * may have been closed.
 */
public final class PeriodicRunner {
    /** With this many reports waiting for the listener, no more are made, and so no more runs. */
    private static final int MAX_REPORTS = 1_024;

    private final Task task;
    private final ClientLane lane;
    private final Dispatcher dispatcher;
    private final Runnable stopper = this::close;
    private final Environment environment;
    private final RunListener listener;
    private final Function<Execution, CompletableFuture<?>> body;
    private final long deadline;
    private final ReleaseSchedule schedule;
    private final Deque<Runnable> reports = new ArrayDeque<>();
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private @Nullable Timer timer;
    private boolean running;
    private boolean reporting;
    private boolean stopped;
    private @Nullable Throwable failure;

    /** The first run has time to connect, and its release starts the schedule. */
    private boolean first = true;

    /** Starts repeating. The body must start a run's function off the calling thread. */
    public PeriodicRunner(
            Task task, ClientLane lane, RunListener listener, Function<Execution, CompletableFuture<?>> body) {
        this.task = task;
        this.lane = lane;
        this.dispatcher = lane.dispatcher;
        this.environment = dispatcher.environment;
        this.listener = Objects.requireNonNull(listener, "listener");
        this.body = body;
        this.deadline = task.deadline().toNanos();
        this.schedule = new ReleaseSchedule(task.period().toNanos(), deadline, environment.nanoTime());
        if (!dispatcher.onLoop(this::register)) {
            throw Dispatcher.closed();
        }
    }

    public CompletableFuture<Void> ended() {
        return ended.copy();
    }

    public void close() {
        stop(null);
    }

    private synchronized void stop(@Nullable Throwable cause) {
        if (!stopped) {
            stopped = true;
            failure = cause;
            dispatcher.onLoop(this::advance);
            endIfDone();
        }
    }

    private void register() {
        dispatcher.background.add(stopper);
        if (dispatcher.isClosing()) {
            stop(null);
        }
        advance();
    }

    /** Does what is due. Runs on the loop. */
    private synchronized void advance() {
        Timer.cancelIfSet(timer);
        timer = null;
        if (stopped) {
            dispatcher.background.remove(stopper);
            return;
        }
        long now = environment.nanoTime();
        if (first) {
            if (!running) {
                begin(RunTiming.once(task, now));
            }
        } else if (reports.size() < MAX_REPORTS) {
            long overdue = schedule.overdue(now);
            if (overdue > 0) {
                reportSkipped(schedule.next(), overdue, now);
                schedule.pass(overdue);
            }
            ReleaseSchedule.Slot slot = schedule.next();
            if (!running && now - slot.time() >= 0) {
                begin(RunTiming.planned(task, slot.time(), slot.clusterTime()));
            }
            timer = environment.schedule(schedule.next().time() + (running ? deadline : 0) - now, this::advance);
        }
    }

    /** All the periods that one stall skipped take one place in the queue of reports. */
    private void reportSkipped(ReleaseSchedule.Slot from, long count, long now) {
        report(new Runnable() {
            private long told;

            @Override
            public void run() {
                ReleaseSchedule.Slot slot = schedule.after(from, told++);
                if (told < count) {
                    reportNext(this);
                }
                listener.onMiss(miss(Miss.Cause.SKIPPED, slot.number(), slot.time(), now, null));
            }
        });
    }

    private void begin(RunTiming timing) {
        ReleaseSchedule.Slot slot = schedule.next();
        schedule.pass(1);
        running = true;
        Futures.whenDone(
                body.apply(new Execution(lane, timing)),
                (unused, error) -> onEnd(slot, timing, environment.nanoTime(), error));
    }

    private synchronized void onEnd(ReleaseSchedule.Slot slot, RunTiming timing, long now, @Nullable Throwable error) {
        running = false;
        first = false;
        RunTiming.Answer answer = timing.answer();
        long planned = answer == null ? slot.time() : schedule.learn(slot, answer);
        if (error != null) {
            Miss miss = miss(causeOf(error), slot.number(), planned, now, error);
            report(() -> listener.onMiss(miss));
            if (miss.cause() == Miss.Cause.REMOVED) {
                stop(error);
            }
        } else if (answer != null) {
            Completion completion = new Completion(
                    slot.number(),
                    planned,
                    Duration.ofNanos(now - planned),
                    Instant.EPOCH.plusNanos(answer.release()),
                    Instant.EPOCH.plusNanos(timing.commitTime()),
                    Instant.EPOCH.plusNanos(answer.deadline()));
            report(() -> listener.onCommit(completion));
            if (now - planned > deadline) {
                report(() -> listener.onMiss(miss(Miss.Cause.LATE, slot.number(), planned, now, null)));
            }
        }
        dispatcher.onLoop(this::advance);
        endIfDone();
    }

    private static Miss.Cause causeOf(Throwable error) {
        if (!(error instanceof TactusException known)) {
            return Miss.Cause.FAILED;
        }
        if (known instanceof UnavailableException || api().isRetryable(known)) {
            return Miss.Cause.UNAVAILABLE;
        }
        return switch (known.reason()) {
            case REASON_DEADLINE_PASSED -> Miss.Cause.DEADLINE;
            case REASON_BUDGET_OVERRUN -> Miss.Cause.BUDGET;
            case REASON_OUTCOME_UNKNOWN -> Miss.Cause.UNKNOWN;
            case REASON_TASK_UNKNOWN -> Miss.Cause.REMOVED;
            default -> Miss.Cause.FAILED;
        };
    }

    private Miss miss(Miss.Cause cause, long number, long planned, long now, @Nullable Throwable error) {
        Duration lateness = Duration.ofNanos(Math.max(0, now - planned - deadline));
        return new Miss(cause, number, planned, lateness, Optional.ofNullable(error));
    }

    private void report(Runnable report) {
        reports.add(report);
        if (!reporting) {
            reporting = true;
            environment.runCallback(this::deliver);
        }
    }

    private synchronized void reportNext(Runnable report) {
        reports.addFirst(report);
    }

    private void deliver() {
        Runnable report;
        synchronized (this) {
            report = reports.remove();
        }
        try {
            report.run();
        } finally {
            onDelivered();
        }
    }

    private synchronized void onDelivered() {
        if (timer == null && !stopped) {
            dispatcher.onLoop(this::advance);
        }
        reporting = !reports.isEmpty();
        if (reporting) {
            environment.runCallback(this::deliver);
        }
        endIfDone();
    }

    private void endIfDone() {
        if (stopped && !running && !reporting) {
            Throwable cause = failure;
            environment.runCallback(() -> Futures.settle(ended, null, cause));
        }
    }
}
