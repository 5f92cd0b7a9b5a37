package dev.tactus.simulator.workload;

import dev.tactus.NotRetainedException;
import dev.tactus.TactusException;
import dev.tactus.TooStaleException;
import dev.tactus.v1.Reason;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** A run or a read had no effect, for a reason that its workload expects. */
public final class ExpectedFailure extends RuntimeException {
    private static final long serialVersionUID = 1;

    ExpectedFailure(Throwable cause) {
        super(cause);
    }

    /** Whether a reader was told that its snapshot is not to be had. */
    public static boolean isRefusal(Throwable failure) {
        return CheckedWorkload.cause(failure) instanceof TooStaleException
                || CheckedWorkload.cause(failure) instanceof NotRetainedException;
    }

    /** Turns such a refusal into an expected failure. */
    public static <T> CompletableFuture<T> allowRefusal(CompletableFuture<T> read) {
        return when(ExpectedFailure::isRefusal, read);
    }

    static <T> CompletableFuture<T> when(Predicate<Throwable> expected, CompletableFuture<T> outcome) {
        return outcome.exceptionallyCompose(failure ->
                CompletableFuture.failedFuture(expected.test(failure) ? new ExpectedFailure(failure) : failure));
    }

    static Reason reason(Throwable failure) {
        return CheckedWorkload.cause(failure) instanceof TactusException known
                ? known.reason()
                : Reason.REASON_UNSPECIFIED;
    }
}
