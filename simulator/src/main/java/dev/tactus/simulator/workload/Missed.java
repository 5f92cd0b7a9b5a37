package dev.tactus.simulator.workload;

import dev.tactus.NotRetainedException;
import dev.tactus.TactusException;
import dev.tactus.TooStaleException;
import dev.tactus.v1.Reason;
import java.util.concurrent.CompletableFuture;
import java.util.function.Predicate;

/** A run or a read had no effect, for a reason that its workload expects. */
public final class Missed extends RuntimeException {
    private static final long serialVersionUID = 1;

    Missed(Throwable cause) {
        super(cause);
    }

    /** Whether a reader was told that its snapshot is not to be had. */
    public static boolean isRefusal(Throwable failure) {
        return Workload.cause(failure) instanceof TooStaleException
                || Workload.cause(failure) instanceof NotRetainedException;
    }

    /** Excuses such a refusal. */
    public static <T> CompletableFuture<T> unlessServed(CompletableFuture<T> read) {
        return when(Missed::isRefusal, read);
    }

    static <T> CompletableFuture<T> when(Predicate<Throwable> expected, CompletableFuture<T> outcome) {
        return outcome.exceptionallyCompose(
                failure -> CompletableFuture.failedFuture(expected.test(failure) ? new Missed(failure) : failure));
    }

    static Reason reason(Throwable failure) {
        return Workload.cause(failure) instanceof TactusException known ? known.reason() : Reason.REASON_UNSPECIFIED;
    }
}
