package dev.tactus;

import dev.tactus.internal.environment.Environment;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Runs one async function, as often as it takes to settle its result. It calls the application only in callbacks. */
final class FutureRunner<T extends @Nullable Object> {
    private final Environment environment;
    private final Function<Scope, ? extends CompletionStage<T>> function;
    private final CompletableFuture<T> result = new CompletableFuture<>();

    FutureRunner(Environment environment, Function<Scope, ? extends CompletionStage<T>> function) {
        this.environment = environment;
        this.function = function;
    }

    /** Runs a function that may write as the root of a run. */
    static <T extends @Nullable Object> CompletableFuture<T> update(
            Run run, Function<? super AsyncTransaction, ? extends CompletionStage<T>> function) {
        Environment environment = run.dispatcher.environment;
        return new FutureRunner<T>(environment, root -> function.apply(new FutureTransaction(environment, root)))
                .asRoot(run);
    }

    CompletableFuture<T> asRoot(Run run) {
        AtomicReference<Attempt> current = new AtomicReference<>(run.firstAttempt());
        Futures.whenDone(result, (value, failure) -> {
            if (failure != null) {
                Objects.requireNonNull(current.get()).cancel();
            }
        });
        environment.runCallback(() -> tryRoot(run, current));
        return result;
    }

    CompletableFuture<T> asChildOf(Scope parent, @Nullable Options options) {
        tryChild(parent.beginChild(false, options));
        return result;
    }

    CompletableFuture<T> asForkOf(Scope parent, @Nullable Options options) {
        Child child = parent.beginChild(true, options);
        Futures.whenDone(child.abandoned, (never, failure) -> environment.runCallback(() -> settle(null, failure)));
        environment.runCallback(() -> tryChild(child));
        return result;
    }

    private void tryRoot(Run run, AtomicReference<Attempt> current) {
        Attempt attempt = Objects.requireNonNull(current.get());
        if (result.isDone()) {
            attempt.cancel();
            return;
        }
        runScope(attempt.root, null, (value, failure) -> {
            run.writeHistory();
            Attempt next = failure == null || failure instanceof Error ? null : run.nextAttempt(attempt);
            if (next == null) {
                settle(value, failure);
            } else {
                current.set(next);
                tryRoot(run, current);
            }
        });
    }

    private void tryChild(Child child) {
        runScope(child.scope(), child.overdue, (value, failure) -> {
            CompletableFuture<Scope> next = failure == null || failure instanceof Error ? null : child.nextTry();
            if (next == null) {
                child.finish();
                settle(value, failure);
                return;
            }
            Futures.whenDone(
                    next,
                    (scope, refusal) -> environment.runCallback(() -> {
                        if (refusal == null) {
                            tryChild(child);
                        } else {
                            child.finish();
                            settle(null, refusal);
                        }
                    }));
        });
    }

    private void settle(@Nullable T value, @Nullable Throwable failure) {
        if (failure == null) {
            result.complete(value);
        } else {
            result.completeExceptionally(failure);
        }
    }

    /** If {@code overdue} fails first, the scope ends without waiting for its function. */
    private void runScope(
            Scope scope, @Nullable CompletableFuture<?> overdue, BiConsumer<@Nullable T, @Nullable Throwable> then) {
        CompletionStage<T> body;
        try {
            body = Objects.requireNonNull(function.apply(scope), "the function returned null rather than a stage");
        } catch (Throwable thrown) {
            body = CompletableFuture.failedFuture(thrown);
        }
        if (overdue != null && scope.terms.timed()) {
            body = cutShort(body, overdue);
        }
        Futures.whenDone(body, (value, thrown) -> {
            Runnable end = () -> {
                CompletableFuture<?> ended = thrown == null ? scope.commit() : scope.rollBack();
                Futures.whenDone(
                        ended,
                        (unused, earlier) -> environment.runCallback(() ->
                                Futures.guard(result, () -> then.accept(value, outranking(earlier, thrown)))));
            };
            CompletableFuture<?> forks = scope.close(thrown != null);
            if (forks.isDone()) {
                end.run();
            } else {
                Futures.whenDone(forks, (unused, never) -> environment.runCallback(end));
            }
        });
    }

    private CompletionStage<T> cutShort(CompletionStage<T> body, CompletableFuture<?> overdue) {
        CompletableFuture<T> first = new CompletableFuture<>();
        Futures.whenDone(body, (value, thrown) -> {
            if (thrown == null) {
                first.complete(value);
            } else {
                first.completeExceptionally(thrown);
            }
        });
        Futures.whenDone(overdue, (never, late) -> environment.runCallback(() -> first.completeExceptionally(late)));
        return first;
    }

    private static @Nullable Throwable outranking(@Nullable Throwable earlier, @Nullable Throwable thrown) {
        return earlier == null || thrown instanceof Error ? thrown : Futures.suppressing(earlier, thrown);
    }
}
