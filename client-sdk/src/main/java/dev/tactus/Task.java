package dev.tactus;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.transaction.BlockingRunner;
import dev.tactus.internal.transaction.ClientLane;
import dev.tactus.internal.transaction.ClientLanes;
import dev.tactus.internal.transaction.Execution;
import dev.tactus.internal.transaction.FutureRunner;
import dev.tactus.internal.transaction.PeriodicRunner;
import dev.tactus.internal.transaction.RunTiming;
import dev.tactus.internal.transaction.Scope;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * An admitted hard task, with the settings that it had when this handle was made. Safe to share between threads.
 *
 * <p>A run is a transaction in the task's space whose function is called once: after a miss or a failover it has no
 * effect, and is not tried again. The budget counts from its first request, so do slow work before the first read.
 */
public final class Task {
    private final ClientLanes lanes;
    private final dev.tactus.v1.Task settings;

    Task(ClientLanes lanes, dev.tactus.v1.Task settings) {
        this.lanes = lanes;
        this.settings = settings;
    }

    /** Its name, which is unique in the cluster. */
    public String name() {
        return settings.getName();
    }

    /** The hard space in which it runs. */
    public String space() {
        return settings.getSpace();
    }

    /** The least time between two releases. */
    public Duration period() {
        return Duration.ofNanos(Times.nanos(settings.getPeriod()));
    }

    /** The most time from a run's start until it asks to commit. */
    public Duration budget() {
        return Duration.ofNanos(Times.nanos(settings.getBudget()));
    }

    /** The time from a run's release to its deadline. */
    public Duration deadline() {
        return Duration.ofNanos(Times.nanos(settings.getDeadline()));
    }

    /**
     * Runs a function on this thread as one run, and returns its result. The cluster holds the run's first request until
     * one period after the previous release, and its deadline counts from then.
     *
     * @throws DeadlineException if it missed its deadline or overran its budget
     * @throws OutcomeUnknownException if it may have committed; after any other exception it had no effect
     */
    public <T extends @Nullable Object> T run(Function<? super Transaction, ? extends T> function) {
        return BlockingRunner.<T>root(once(), BlockingTransaction.adapt(function));
    }

    /** As {@link #run}, for a function with no result. */
    public void update(Consumer<? super Transaction> function) {
        BlockingTransaction.update(once(), function);
    }

    /** As {@link #run}, in the manner of {@link Space#runAsync(Options, Function)}. */
    public <T extends @Nullable Object> CompletableFuture<T> runAsync(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.<T>root(once(), FutureTransaction.adapt(function));
    }

    /**
     * Runs a function every period from now on, on threads of the SDK, and never twice at once. The releases stay whole
     * periods apart, however late a run is. A period whose deadline passes before its run can begin is skipped.
     */
    public Repetition repeat(Consumer<? super Transaction> function, RunListener listener) {
        ClientLane lane = lanes.hard();
        return new Repetition(new PeriodicRunner(this, lane, listener, run -> {
            CompletableFuture<Boolean> done = new CompletableFuture<>();
            lane.environment.runCallback(() -> Futures.guard(done, () -> {
                BlockingTransaction.update(run, function);
                done.complete(true);
            }));
            return done;
        }));
    }

    /** As {@link #repeat}, committing each run when the function's stage completes. */
    public <T extends @Nullable Object> Repetition repeatAsync(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function, RunListener listener) {
        Function<Scope, CompletionStage<T>> body = FutureTransaction.<T>adapt(function);
        return new Repetition(new PeriodicRunner(this, lanes.hard(), listener, run -> FutureRunner.<T>root(run, body)));
    }

    private Execution once() {
        ClientLane lane = lanes.hard();
        return new Execution(lane, RunTiming.once(this, lane.environment.nanoTime()));
    }
}
