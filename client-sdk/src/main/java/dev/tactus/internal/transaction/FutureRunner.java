package dev.tactus.internal.transaction;

import dev.tactus.internal.boundary.Futures;
import dev.tactus.internal.environment.Environment;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BiConsumer;
import java.util.function.Function;
import java.util.function.IntFunction;
import org.jspecify.annotations.Nullable;

/** As {@link BlockingRunner}, for a function that returns a stage. It never calls the application on the loop. */
public final class FutureRunner<T extends @Nullable Object> {
    private final Environment environment;
    private final Function<Scope, CompletionStage<T>> function;
    private final CompletableFuture<T> result = new CompletableFuture<>();

    /** A root's latest attempt, which cancelling the result ends. */
    private volatile @Nullable Attempt attempt;

    private FutureRunner(ClientLane lane, Function<Scope, CompletionStage<T>> function) {
        this.environment = lane.environment;
        this.function = function;
    }

    public static <T extends @Nullable Object> CompletableFuture<T> root(
            Execution execution, Function<Scope, CompletionStage<T>> function) {
        FutureRunner<T> runner = new FutureRunner<T>(execution.lane, function);
        runner.attempt = execution.beginAttempt();
        Futures.whenDone(runner.result, (value, failure) -> {
            if (failure != null) {
                Objects.requireNonNull(runner.attempt).cancel();
            }
        });
        runner.environment.runCallback(runner::tryRoot);
        return runner.result;
    }

    public static <T extends @Nullable Object> CompletableFuture<T> child(
            Scope parent, @Nullable RunOptions options, Function<Scope, CompletionStage<T>> function) {
        FutureRunner<T> runner = new FutureRunner<T>(parent.lane, function);
        runner.tryChild(parent.children.begin(false, options));
        return runner.result;
    }

    public static <T extends @Nullable Object> CompletableFuture<T> fork(
            Scope parent, @Nullable RunOptions options, Function<Scope, CompletionStage<T>> function) {
        FutureRunner<T> runner = new FutureRunner<T>(parent.lane, function);
        ChildExecution child = parent.children.begin(true, options);
        runner.failWith(child.abandoned, runner.result);
        runner.environment.runCallback(() -> runner.tryChild(child));
        return runner.result;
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

    private void tryRoot() {
        Attempt current = Objects.requireNonNull(attempt);
        if (result.isDone()) {
            current.cancel();
            return;
        }
        runScope(current.root, null, (value, failure) -> {
            current.execution.flushHistory();
            Attempt next = failure == null || failure instanceof Error ? null : current.execution.nextAttempt(current);
            if (next == null) {
                Futures.settle(result, value, failure);
            } else {
                attempt = next;
                tryRoot();
            }
        });
    }

    private void tryChild(ChildExecution child) {
        runScope(child.scope(), child.overdue, (value, failure) -> {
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
        if (overdue != null && scope.limits.ownDeadline()) {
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
        failWith(overdue, first);
        return first;
    }

    /** Passes on a failure, off the loop. */
    private void failWith(CompletableFuture<?> source, CompletableFuture<?> target) {
        Futures.whenDone(source, (never, cause) -> environment.runCallback(() -> target.completeExceptionally(cause)));
    }

    private static @Nullable Throwable finalFailure(@Nullable Throwable earlier, @Nullable Throwable thrown) {
        return earlier == null || thrown instanceof Error ? thrown : Futures.suppressing(earlier, thrown);
    }
}
