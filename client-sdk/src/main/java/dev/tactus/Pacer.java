package dev.tactus;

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
 * Begins a task's runs on its {@link Grid}, one at a time, and tells a listener of every period. Its monitor guards it.
 * Timers are set on the hard lane's loop, but a run's end is taken on any thread, since that loop may have been closed.
 */
final class Pacer {
    /** With this many reports waiting for the listener, no more are made, and so no more runs. */
    private static final int REPORTS = 1_024;

    private final Task task;
    private final Dispatcher dispatcher;
    private final Environment environment;
    private final RunListener listener;
    private final Function<Run, CompletableFuture<?>> body;
    private final long deadline;
    private final Grid grid;
    private final Deque<Runnable> reports = new ArrayDeque<>();
    private final CompletableFuture<Void> ended = new CompletableFuture<>();
    private @Nullable Timer timer;
    private boolean running;
    private boolean reporting;
    private boolean stopped;
    private @Nullable Throwable failure;

    /** The first run has time to connect, and its release starts the grid. */
    private boolean first = true;

    private Pacer(Task task, Dispatcher dispatcher, RunListener listener, Function<Run, CompletableFuture<?>> body) {
        this.task = task;
        this.dispatcher = dispatcher;
        this.environment = dispatcher.environment;
        this.listener = Objects.requireNonNull(listener, "listener");
        this.body = body;
        this.deadline = task.deadline().toNanos();
        this.grid = new Grid(task.period().toNanos(), deadline, environment.nanoTime());
    }

    /** @param body starts a run's function off the calling thread */
    static Repetition start(
            Task task, Dispatcher dispatcher, RunListener listener, Function<Run, CompletableFuture<?>> body) {
        Pacer pacer = new Pacer(task, dispatcher, listener, body);
        if (!dispatcher.onLoop(pacer::enlist)) {
            throw Dispatcher.closed();
        }
        return new Repetition(() -> pacer.stop(null), pacer.ended);
    }

    synchronized void stop(@Nullable Throwable cause) {
        if (!stopped) {
            stopped = true;
            failure = cause;
            dispatcher.onLoop(this::advance);
            endIfDone();
        }
    }

    private void enlist() {
        dispatcher.pacers.add(this);
        if (dispatcher.isClosing()) {
            stop(null);
        }
        advance();
    }

    /** Does what is due. Runs on the loop. */
    private synchronized void advance() {
        if (timer != null) {
            timer.cancel();
            timer = null;
        }
        if (stopped) {
            dispatcher.pacers.remove(this);
            return;
        }
        long now = environment.nanoTime();
        if (first) {
            if (!running) {
                begin(RunTiming.once(task, now));
            }
        } else if (reports.size() < REPORTS) {
            skipOverdue(now);
            Grid.Slot slot = grid.next();
            if (!running && now - slot.time() >= 0) {
                begin(RunTiming.planned(task, slot.time(), slot.clusterTime()));
            }
            timer = environment.schedule(grid.next().time() + (running ? deadline : 0) - now, this::advance);
        }
    }

    private void skipOverdue(long now) {
        long count = grid.overdue(now);
        if (count > 0) {
            reportSkipped(grid.next(), count, now);
            grid.pass(count);
        }
    }

    /** However long the stall, it takes one place in the queue. */
    private void reportSkipped(Grid.Slot from, long count, long now) {
        report(new Runnable() {
            private long told;

            @Override
            public void run() {
                Grid.Slot slot = grid.after(from, told++);
                if (told < count) {
                    reportNext(this);
                }
                listener.onMiss(miss(Miss.Cause.SKIPPED, slot.number(), slot.time(), now, null));
            }
        });
    }

    private void begin(RunTiming timing) {
        Grid.Slot slot = grid.next();
        grid.pass(1);
        running = true;
        Futures.whenDone(
                body.apply(new Run(dispatcher, timing)),
                (unused, error) -> onEnd(slot, timing, environment.nanoTime(), error));
    }

    private synchronized void onEnd(Grid.Slot slot, RunTiming timing, long now, @Nullable Throwable error) {
        running = false;
        first = false;
        RunTiming.Answer answer = timing.answer();
        long planned = answer == null ? slot.time() : grid.learn(slot, answer);
        if (error != null) {
            Miss miss = miss(Miss.Cause.of(error), slot.number(), planned, now, error);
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
            environment.runCallback(() -> {
                if (cause == null) {
                    ended.complete(null);
                } else {
                    ended.completeExceptionally(cause);
                }
            });
        }
    }
}
