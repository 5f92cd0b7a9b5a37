package dev.tactus.internal.boundary;

import dev.tactus.AbortedException;
import dev.tactus.internal.environment.Environment;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.ExecutionException;
import java.util.function.BiConsumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** Helpers for futures. A result reaches the application only through {@link #await} or {@link #handOver}. */
public final class Futures {
    public static final CompletableFuture<?> DONE = CompletableFuture.completedFuture(List.of());

    private Futures() {}

    /** Completes a future with a failure or, if there is none, with a value. */
    public static <T extends @Nullable Object> void settle(
            CompletableFuture<T> future, @Nullable T value, @Nullable Throwable failure) {
        if (failure == null) {
            future.complete(value);
        } else {
            future.completeExceptionally(failure);
        }
    }

    /**
     * Blocks for one of the SDK's own futures. An interrupt runs {@code onInterrupt}, which must complete the future
     * soon. The thread stays interrupted.
     */
    public static <T> T await(CompletableFuture<T> future, Runnable onInterrupt) {
        try {
            try {
                return future.get();
            } catch (InterruptedException e) {
                onInterrupt.run();
                Thread.currentThread().interrupt();
                return future.join();
            }
        } catch (ExecutionException | CompletionException e) {
            RuntimeException failure =
                    e.getCause() instanceof RuntimeException cause ? cause : new CompletionException(e);
            if (!(failure instanceof AbortedException)) {
                // It was made on the loop, whose stack tells the application nothing.
                failure.fillInStackTrace();
            }
            throw failure;
        }
    }

    /** A future for the application, whose callbacks stay off the loop. */
    public static <S, T extends @Nullable Object> CompletableFuture<T> handOver(
            Environment environment, CompletableFuture<S> future, Function<? super S, T> convert) {
        CompletableFuture<T> result = new CompletableFuture<>();
        whenDone(
                future,
                (value, failure) -> environment.runCallback(() -> {
                    if (failure != null) {
                        result.completeExceptionally(failure);
                    } else {
                        guard(result, () -> result.complete(convert.apply(value)));
                    }
                }));
        return result;
    }

    /** Tells how a stage ended, without the wrapper that stages put around a failure. The action must not throw. */
    @SuppressWarnings("FutureReturnValueIgnored")
    public static <T extends @Nullable Object> void whenDone(
            CompletionStage<T> stage, BiConsumer<? super T, @Nullable Throwable> action) {
        stage.handle((value, failure) -> {
            boolean wrapped = failure instanceof CompletionException && failure.getCause() != null;
            action.accept(value, wrapped ? failure.getCause() : failure);
            return null;
        });
    }

    /** Runs a step towards a result, which fails rather than hangs if the step throws. */
    public static void guard(CompletableFuture<?> result, Runnable step) {
        try {
            step.run();
        } catch (Throwable thrown) {
            result.completeExceptionally(thrown);
        }
    }

    /** Attaches the exception that will not be thrown to the one that will, for whoever debugs. */
    public static <E extends Throwable> E suppressing(E winner, @Nullable Throwable loser) {
        if (loser != null && !loser.equals(winner)) {
            winner.addSuppressed(loser);
        }
        return winner;
    }
}
