package dev.tactus;

import com.google.protobuf.CodedOutputStream;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The steps of one request, and those who wait for them. Guarded by the attempt's monitor until it is answered. */
final class Batch {
    /** Leaves room in a request for its other fields, and for the steps that end open scopes. */
    private static final int STEP_BYTES = Limits.REQUEST_BYTES - (16 << 10);

    /** Somebody who waits for the results of {@code count} steps, of which this is queued with the last. */
    record Waiter(int count, CompletableFuture<List<StepResult>> results) {}

    /** A step that begins or ends a child belongs to that child. The time is that of its issue, if it is recorded. */
    record Queued(Scope scope, Step step, @Nullable Waiter waiter, long time) {
        void recordAnswer(StepResult result) {
            if (scope.trace != null) {
                scope.trace.answered(step, time, result);
            }
        }

        void recordRefusal(RuntimeException cause) {
            boolean unmet = cause instanceof CheckFailedException || cause instanceof BoundFailedException;
            if (scope.trace != null && unmet) {
                scope.trace.tested(step, time, false);
            }
        }
    }

    final List<Queued> steps = new ArrayList<>();

    /** Completes, always normally, once every step has been answered or dropped. */
    final CompletableFuture<Boolean> over = new CompletableFuture<>();

    private long bytes;

    void reserve(List<Step> more) {
        bytes = requireRoom(bytes, more);
    }

    /** Returns the size of a request's steps once it has these too. */
    static long requireRoom(long taken, List<Step> more) {
        long total = taken;
        for (Step step : more) {
            total += CodedOutputStream.computeMessageSize(RunRequest.STEPS_FIELD_NUMBER, step);
        }
        if (total > STEP_BYTES) {
            throw new TactusException(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "the steps since the last read pass the limit of " + (Limits.REQUEST_BYTES >> 20)
                            + " MiB for one request; split the transaction");
        }
        return total;
    }

    void add(Scope scope, Step step, @Nullable Waiter waiter) {
        steps.add(new Queued(scope, step, waiter, scope.trace == null ? 0 : scope.trace.issued(step)));
    }

    /** Hands the results of the first steps to their waiters. */
    void deliver(List<StepResult> results) {
        for (int index = 0; index < results.size(); index++) {
            Waiter waiter = steps.get(index).waiter();
            if (waiter != null) {
                waiter.results().complete(results.subList(index + 1 - waiter.count(), index + 1));
            }
        }
        over.complete(true);
    }

    /** Fails those who wait for the steps from this one on. */
    void drop(int first, RuntimeException cause) {
        for (Queued queued : steps.subList(first, steps.size())) {
            if (queued.waiter() != null) {
                queued.waiter().results().completeExceptionally(cause);
            }
        }
        over.complete(true);
    }

    /** A request's failure does not say which step it came from, so that is known only if one alone could fail. */
    void recordRefusal(RuntimeException cause) {
        List<Queued> conditions = steps.stream()
                .filter(queued -> Steps.isCondition(queued.step()))
                .toList();
        if (conditions.size() == 1) {
            conditions.get(0).recordRefusal(cause);
        }
    }

    boolean addsForReturnedChild() {
        return steps.stream().anyMatch(queued -> queued.step().hasAdd() && queued.scope().returned);
    }
}
