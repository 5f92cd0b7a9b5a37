package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.environment.Environment;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** As {@link BlockingRunner}, for a function that returns a stage. It never calls the application on the loop. */
public final class FutureRunner<T extends @Nullable Object> {
    private final Environment environment;
    private final Function<Scope, CompletionStage<T>> function;
    private final CompletableFuture<T> result = new CompletableFuture<>();

    private FutureRunner(ClientLane lane, Function<Scope, CompletionStage<T>> function) {
        this.environment = lane.environment();
        this.function = function;
    }

    public static <T extends @Nullable Object> CompletableFuture<T> root(
            Execution execution, Function<Scope, CompletionStage<T>> function) {
        return new FutureRunner<T>(execution.lane(), function).asRoot(execution);
    }

    public static <T extends @Nullable Object> CompletableFuture<T> child(
            Scope parent, @Nullable RunOptions options, Function<Scope, CompletionStage<T>> function) {
        FutureRunner<T> runner = new FutureRunner<T>(parent.lane(), function);
        runner.tryChild(parent.beginChild(false, options));
        return runner.result;
    }

    public static <T extends @Nullable Object> CompletableFuture<T> fork(
            Scope parent, @Nullable RunOptions options, Function<Scope, CompletionStage<T>> function) {
        return new FutureRunner<T>(parent.lane(), function).asFork(parent.beginChild(true, options));
    }

    /** As {@link BlockingRunner#firstOf}. */
    public static <T extends @Nullable Object> CompletableFuture<T> firstOf(
            Scope parent, int count, IntFunction<Function<Scope, CompletionStage<T>>> alternatives) {
        CompletableFuture<T> result = new CompletableFuture<>();
        tryAlternative(
                new Alternatives(parent, count), index -> child(parent, null, alternatives.apply(index)), 0, result);
        return result;
    }

    private static <T extends @Nullable Object> void tryAlternative(
            Alternatives search, IntFunction<CompletableFuture<T>> start, int index, CompletableFuture<T> result) {
        Futures.whenDone(start.apply(index), (value, failure) -> {
            if (failure != null && search.continuesAfter(failure)) {
                Futures.guard(result, () -> tryAlternative(search, start, index + 1, result));
            } else {
                Futures.settle(result, value, failure);
            }
        });
    }

    private CompletableFuture<T> asRoot(Execution execution) {
        AtomicReference<Attempt> current = new AtomicReference<>(execution.beginAttempt());
        Futures.whenDone(result, (value, failure) -> {
            if (failure != null) {
                Objects.requireNonNull(current.get()).cancel();
            }
        });
        environment.runCallback(() -> tryRoot(execution, current));
        return result;
    }

    private CompletableFuture<T> asFork(ChildExecution child) {
        Futures.whenDone(
                child.abandoned(),
                (never, cause) -> environment.runCallback(() -> result.completeExceptionally(cause)));
        environment.runCallback(() -> tryChild(child));
        return result;
    }

    private void tryRoot(Execution execution, AtomicReference<Attempt> current) {
        Attempt attempt = Objects.requireNonNull(current.get());
        if (result.isDone()) {
            attempt.cancel();
            return;
        }
        runScope(attempt.root(), null, (value, failure) -> {
            execution.flushHistory();
            Attempt next = failure == null || failure instanceof Error ? null : execution.nextAttempt(attempt);
            if (next == null) {
                Futures.settle(result, value, failure);
            } else {
                current.set(next);
                tryRoot(execution, current);
            }
        });
    }

    private void tryChild(ChildExecution child) {
        runScope(child.scope(), child.overdue(), (value, failure) -> {
            CompletableFuture<Scope> next = failure == null || failure instanceof Error ? null : child.nextTry();
            if (next == null) {
                child.finish();
                Futures.settle(result, value, failure);
                return;
            }
            Futures.whenDone(
                    next,
                    (scope, refusal) -> environment.runCallback(() -> {
                        if (refusal == null) {
                            tryChild(child);
                        } else {
                            child.finish();
                            result.completeExceptionally(refusal);
                        }
                    }));
        });
    }

    /** If {@code overdue} fails first, the scope ends without waiting for its function. */
    private void runScope(
            Scope scope, @Nullable CompletableFuture<?> overdue, BiConsumer<@Nullable T, @Nullable Throwable> then) {
        CompletionStage<T> body;
        try {
            scope.beforeFunction();
            body = Objects.requireNonNull(function.apply(scope), "the function returned null rather than a stage");
        } catch (Throwable thrown) {
            body = CompletableFuture.failedFuture(thrown);
        }
        if (overdue != null && scope.limits().ownDeadline()) {
            body = unlessOverdue(body, overdue);
        }
        Futures.whenDone(body, (value, thrown) -> {
            Runnable end = () -> {
                CompletableFuture<?> ended = thrown == null ? scope.commit() : scope.rollBack();
                Futures.whenDone(
                        ended,
                        (unused, earlier) -> environment.runCallback(() ->
                                Futures.guard(result, () -> then.accept(value, finalFailure(earlier, thrown)))));
            };
            CompletableFuture<?> forks = scope.afterFunction(thrown != null);
            if (forks.isDone()) {
                end.run();
            } else {
                Futures.whenDone(forks, (unused, never) -> environment.runCallback(end));
            }
        });
    }

    private CompletionStage<T> unlessOverdue(CompletionStage<T> body, CompletableFuture<?> overdue) {
        CompletableFuture<T> first = new CompletableFuture<>();
        Futures.whenDone(body, (value, thrown) -> Futures.settle(first, value, thrown));
        Futures.whenDone(overdue, (never, late) -> environment.runCallback(() -> first.completeExceptionally(late)));
        return first;
    }

    private static @Nullable Throwable finalFailure(@Nullable Throwable earlier, @Nullable Throwable thrown) {
        return earlier == null || thrown instanceof Error ? thrown : Futures.suppressing(earlier, thrown);
    }
}
