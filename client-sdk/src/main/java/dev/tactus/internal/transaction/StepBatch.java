package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.limitExceeded;

import com.google.protobuf.CodedOutputStream;
import dev.tactus.BoundFailedException;
import dev.tactus.CheckFailedException;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.step.StepEffect;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.ArrayList;
import java.util.List;
import java.util.Objects;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/** The steps of one request, and those who wait for them. The attempt's monitor guards it until it is answered. */
final class StepBatch {
    /** Leaves room in a request for its other fields, and for the steps that end open scopes. */
    private static final int MAX_STEP_BYTES = Limits.REQUEST_BYTES - (16 << 10);

    /** Waits for the results of {@code count} steps, and is queued with the last of them. */
    record Waiter(int count, CompletableFuture<List<StepResult>> results) {}

    /** A step that begins or ends a child belongs to that child. {@code issuedAt} is zero unless it is recorded. */
    record QueuedStep(Scope scope, Step step, @Nullable Waiter waiter, long issuedAt) {
        /** A child begins at the cluster only when its step is sent, so it gets the time that it has left by then. */
        Step toSend(ClientLane lane) {
            TimeLimits limits = scope.limits;
            return step.hasBeginChild() && limits.ownDeadline() ? Steps.beginChild(limits.timeout(lane.now())) : step;
        }

        /** The innermost open scope after this step, given the one before it. */
        Scope innermostAfter(Scope before) {
            if (step.hasEndChild()) {
                return Objects.requireNonNull(scope.parent);
            }
            return step.hasBeginChild() ? scope : before;
        }

        void onResult(StepResult result) {
            if (scope.trace != null) {
                scope.trace.answered(step, issuedAt, result);
            }
            scope.onResult(step, result);
        }

        void recordFailure(RuntimeException cause) {
            if (scope.trace != null
                    && (cause instanceof CheckFailedException || cause instanceof BoundFailedException)) {
                scope.trace.tested(step, issuedAt, false);
            }
        }
    }

    final List<QueuedStep> steps = new ArrayList<>();

    /** Completes, always normally, once every step has been answered or dropped. */
    final CompletableFuture<Boolean> finished = new CompletableFuture<>();

    private long bytes;

    /** Returns the size of a request's steps once it has these too, or throws if that is past the limit. */
    static long requireRoom(long taken, List<Step> more) {
        long total = taken;
        for (Step step : more) {
            total += CodedOutputStream.computeMessageSize(RunRequest.STEPS_FIELD_NUMBER, step);
        }
        if (total > MAX_STEP_BYTES) {
            throw limitExceeded("the steps since the last read pass the limit of " + (Limits.REQUEST_BYTES >> 20)
                    + " MiB for one request; split the transaction");
        }
        return total;
    }

    void reserve(List<Step> more) {
        bytes = requireRoom(bytes, more);
    }

    QueuedStep add(Scope scope, Step step, @Nullable Waiter waiter) {
        QueuedStep queued = new QueuedStep(scope, step, waiter, scope.trace == null ? 0 : scope.trace.issued(step));
        steps.add(queued);
        return queued;
    }

    /** Hands the results of the first steps to their waiters. */
    void deliver(List<StepResult> results) {
        for (int index = 0; index < results.size(); index++) {
            Waiter waiter = steps.get(index).waiter();
            if (waiter != null) {
                waiter.results().complete(results.subList(index + 1 - waiter.count(), index + 1));
            }
        }
        finished.complete(true);
    }

    /** Fails those who wait for the steps from this one on. */
    void drop(int first, RuntimeException cause) {
        for (QueuedStep queued : steps.subList(first, steps.size())) {
            if (queued.waiter() != null) {
                queued.waiter().results().completeExceptionally(cause);
            }
        }
        finished.complete(true);
    }

    /** A request's failure does not name its step, so it is recorded only if the request had a single condition. */
    void recordFailure(RuntimeException cause) {
        List<QueuedStep> conditions = steps.stream()
                .filter(queued -> StepEffect.of(queued.step()).isCondition())
                .toList();
        if (conditions.size() == 1) {
            conditions.get(0).recordFailure(cause);
        }
    }

    boolean hasFallibleWriteOfReturnedChild() {
        return steps.stream()
                .anyMatch(queued -> StepEffect.of(queued.step()).isFallibleWrite()
                        && queued.scope().hasReturned());
    }
}
