package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.function.Function;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Runs a function on the caller's thread as a root or a child, as often as it takes to get a final outcome. */
public final class BlockingRunner {
    private BlockingRunner() {}

    public static <T extends @Nullable Object> T root(Execution execution, Function<Scope, T> function) {
        Attempt attempt = execution.beginAttempt();
        while (true) {
            try {
                return runScope(attempt.root, function);
            } catch (RuntimeException failure) {
                attempt = execution.nextAttempt(attempt);
                if (attempt == null) {
                    throw failure;
                }
            } finally {
                execution.flushHistory();
            }
        }
    }

    public static <T extends @Nullable Object> T child(
            Scope parent, @Nullable RunOptions options, Function<Scope, T> function) {
        return runChild(parent.children.begin(false, options), function);
    }

    /**
     * Starts a fork on a thread of its own or, if the lane has none to spare, runs it on this one. The result is a supplier
     * that returns or throws what the fork did, because awaiting a failed future would replace the stack trace of the
     * application's exception.
     */
    public static <T extends @Nullable Object> CompletableFuture<Supplier<T>> fork(
            Scope parent, @Nullable RunOptions options, Function<Scope, T> function) {
        ChildExecution child = parent.children.begin(true, options);

        CompletableFuture<Supplier<T>> outcome = new CompletableFuture<>();
        Futures.whenDone(child.abandoned, (never, failure) -> outcome.completeExceptionally(failure));
        ClientLane lane = parent.lane;
        if (lane.forkThreads.tryAcquire()) {
            lane.environment.runCallback(() -> {
                Supplier<T> result = outcomeOf(child, function);
                lane.forkThreads.release();
                outcome.complete(result);
            });
        } else {
            outcome.complete(outcomeOf(child, function));
        }
        return outcome;
    }

    /** Runs up to {@code count} children in turn until one commits. {@code alternatives} gives each one's function. */
    public static <T extends @Nullable Object> T firstOf(
            Scope parent, int count, IntFunction<Function<Scope, T>> alternatives) {
        Alternatives search = new Alternatives(parent, count);
        for (int index = 0; ; index++) {
            Function<Scope, T> alternative = alternatives.apply(index);
            ChildExecution next = parent.children.begin(false, null);
            try {
                return runChild(next, alternative);
            } catch (RuntimeException failure) {
                if (!search.continuesAfter(failure)) {
                    throw failure;
                }
            }
        }
    }

    private static <T extends @Nullable Object> T runChild(ChildExecution child, Function<Scope, T> function) {
        try {
            Scope scope = child.scope();
            while (true) {
                try {
                    return runScope(scope, function);
                } catch (RuntimeException failure) {
                    CompletableFuture<Scope> next = child.nextTry();
                    if (next == null) {
                        throw failure;
                    }
                    scope = scope.await(next);
                }
            }
        } finally {
            child.finish();
        }
    }

    private static <T extends @Nullable Object> T runScope(Scope scope, Function<Scope, T> function) {
        T result;
        try {
            scope.beforeFunction();
            result = function.apply(scope);
        } catch (Throwable thrown) {
            try {
                scope.await(scope.afterFunction(true));
                scope.await(scope.rollBack());
            } catch (RuntimeException earlier) {
                if (!(thrown instanceof Error)) {
                    throw Futures.suppressing(earlier, thrown);
                }
            }
            throw thrown;
        }
        if (Thread.currentThread().isInterrupted()) {
            scope.attempt.cancel();
        }
        scope.await(scope.afterFunction(false));
        scope.await(scope.commit());
        return result;
    }

    private static <T extends @Nullable Object> Supplier<T> outcomeOf(
            ChildExecution child, Function<Scope, T> function) {
        try {
            T result = runChild(child, function);
            return () -> result;
        } catch (Throwable thrown) {
            return () -> {
                if (thrown instanceof Error error) {
                    throw error;
                }
                throw thrown instanceof RuntimeException unchecked ? unchecked : new CompletionException(thrown);
            };
        }
    }
}
