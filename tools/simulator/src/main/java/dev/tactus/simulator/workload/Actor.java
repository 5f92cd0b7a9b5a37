package dev.tactus.simulator.workload;

import dev.tactus.AsyncTransaction;
import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import java.util.concurrent.CompletableFuture;
import java.util.function.Function;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;

/** A client as a workload sees it, in the simulator or in a fault run. One actor runs one transaction at a time. */
public interface Actor {
    /** The client that its transactions go through. */
    Tactus client();

    /** The recorder that all clients share. */
    HistoryRecorder recorder();

    RandomGenerator random();

    /** A number above zero, and above all that any actor has been given before. Each attempt must draw its own. */
    long unique();

    /** Sometimes lets a little time pass, as application code would. */
    CompletableFuture<Boolean> think();

    /** The deadline and priority of the next transaction. */
    Options options();

    /** Has work done by some client of the run, as a call to another service would. That client may die first. */
    CompletableFuture<Boolean> callService(Function<Tactus, CompletableFuture<Boolean>> work);

    /** Reports that a transaction saw what the workload's invariant rules out, whether or not it went on to commit. */
    void violation(String description);

    /** A random number from 0 to just below a bound. */
    default int draw(int bound) {
        return random().nextInt(bound);
    }

    /** Runs an update transaction with the next {@link #options}. */
    default <T> CompletableFuture<T> update(Space space, Function<AsyncTransaction, CompletableFuture<T>> body) {
        return space.runAsync(options(), body);
    }

    /** Runs steps one after another, thinking before each. */
    default CompletableFuture<Boolean> repeat(int times, Supplier<CompletableFuture<?>> step) {
        return times == 0
                ? CompletableFuture.completedFuture(true)
                : think().thenCompose(thought -> step.get()).thenCompose(done -> repeat(times - 1, step));
    }
}
