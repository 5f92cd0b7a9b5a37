package dev.tactus;

import dev.tactus.environment.Environment;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * A named set of keys, in which transactions run. Safe to share between threads.
 *
 * <p>A transaction's function runs again after a conflict or a failover, so it should change nothing but the
 * transaction. Each call here is a transaction of its own, even from inside another's function.
 */
public final class Space {
    private final Dispatcher dispatcher;
    private final String name;

    Space(Dispatcher dispatcher, String name) {
        this.dispatcher = dispatcher;
        this.name = name;
    }

    public String name() {
        return name;
    }

    /** As {@link #run(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> T run(Function<? super Transaction, ? extends T> function) {
        return run(Options.defaults(), function);
    }

    /**
     * Runs a function on this thread as a transaction, commits it exactly once, and returns its result. If the function
     * throws, the transaction is rolled back and the exception is thrown here.
     *
     * @throws OutcomeUnknownException if it may have committed; after any other exception it had no effect
     * @throws TactusException if it failed
     * @throws java.util.concurrent.CancellationException if the thread was interrupted, which it remains
     */
    public <T extends @Nullable Object> T run(Options options, Function<? super Transaction, ? extends T> function) {
        return BlockingTransaction.run(
                new Run(dispatcher, name, options, false), root -> function.apply(new BlockingTransaction(root)));
    }

    /** As {@link #update(Options, Consumer)}, with the default options. */
    public void update(Consumer<? super Transaction> function) {
        update(Options.defaults(), function);
    }

    /** As {@link #run(Options, Function)}, for a function with no result. */
    public void update(Options options, Consumer<? super Transaction> function) {
        run(options, transaction -> {
            function.accept(transaction);
            return true;
        });
    }

    /** As {@link #read(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> T read(Function<? super ReadOnlyTransaction, ? extends T> function) {
        return read(Options.defaults(), function);
    }

    /** Runs a function on this thread against the latest committed state. No conflict aborts it. */
    public <T extends @Nullable Object> T read(
            Options options, Function<? super ReadOnlyTransaction, ? extends T> function) {
        return BlockingTransaction.run(
                new Run(dispatcher, name, options, true), root -> function.apply(new BlockingTransaction.Reader(root)));
    }

    /** As {@link #runAsync(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> CompletableFuture<T> runAsync(
            Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return runAsync(Options.defaults(), function);
    }

    /**
     * As {@link #run(Options, Function)}, committing when the function's stage completes. The function and all
     * callbacks run on threads where they may block. Cancelling the future rolls the transaction back, unless its
     * commit is already under way.
     */
    public <T extends @Nullable Object> CompletableFuture<T> runAsync(
            Options options, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        return FutureRunner.update(new Run(dispatcher, name, options, false), function);
    }

    /** As {@link #readAsync(Options, Function)}, with the default options. */
    public <T extends @Nullable Object> CompletableFuture<T> readAsync(
            Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
        return readAsync(Options.defaults(), function);
    }

    /** As {@link #read(Options, Function)}, in the manner of {@link #runAsync(Options, Function)}. */
    public <T extends @Nullable Object> CompletableFuture<T> readAsync(
            Options options, Function<? super AsyncReadOnlyTransaction, ? extends CompletionStage<T>> function) {
        Environment environment = dispatcher.environment;
        return new FutureRunner<T>(environment, root -> function.apply(new FutureTransaction.Reader(environment, root)))
                .asRoot(new Run(dispatcher, name, options, true));
    }
}
