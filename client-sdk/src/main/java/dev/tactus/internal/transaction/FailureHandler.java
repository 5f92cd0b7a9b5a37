package dev.tactus.internal.transaction;

import static dev.tactus.internal.boundary.ApiAccess.api;

import dev.tactus.DeadlineException;
import dev.tactus.OutcomeUnknownException;
import dev.tactus.TactusException;
import dev.tactus.internal.connection.RunCall;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.util.Objects;

/**
 * Decides which scope fails when a request or a step does. If the cluster's state is in any doubt it fails the root,
 * since nothing that the client believes about its children matters then. Runs under the attempt's monitor.
 *
 * @param base the root or fork whose pipeline sent the batch
 */
record FailureHandler(Attempt attempt, Scope base, StepBatch batch) {
    /** Whether the transaction that such a failure names may succeed on another try. */
    static boolean callsForRetry(Reason reason) {
        return reason == Reason.REASON_CONFLICT || reason == Reason.REASON_LEASE_EXPIRED;
    }

    /** Whether the cluster has ended the transaction, so that the client need not abort it. */
    static boolean endsTransaction(RuntimeException error) {
        return error instanceof DeadlineException
                || error instanceof OutcomeUnknownException
                || (error instanceof TactusException known
                        && (api().isRetryable(known) || isStepFailure(known.reason())));
    }

    void onRequestFailed(RunCall call, RuntimeException error) {
        Failure failure = call.finalFailure();
        Scope parent = base.parent;
        if (base.depth == 0) {
            batch.recordFailure(error);
            attempt.fail(attempt.execution.explain(error));
        } else if (failure == null) {
            attempt.fail(attempt.execution.explain(error));
        } else if (parent == null) {
            onJoinedFailed(call, failure, error);
        } else {
            onForkFailed(call, failure, error, parent);
        }
    }

    /** The cluster has ended a sequential child: {@code innermost}, or after a conflict or a deadline one around it. */
    void onStepFailed(int index, Failure failure, Scope innermost) {
        TactusException cause = api().exception(failure);
        boolean conflict = failure.getReason() == Reason.REASON_CONFLICT;
        boolean late = failure.getReason() == Reason.REASON_DEADLINE_PASSED;
        Scope named = conflict || late ? innermost.ancestorAt(failure.getDepth()) : innermost;
        // If the child has returned, its parent went on as if it had committed.
        boolean recoverable = conflict
                || named.failure() != null
                || ((late || isStepFailure(failure.getReason())) && !named.hasReturned());
        if (named.depth <= base.depth || !recoverable) {
            attempt.fail(cause);
            return;
        }
        Scope outermost = named;
        while (outermost.hasReturned()) {
            outermost = Objects.requireNonNull(outermost.parent);
        }
        if (!conflict && index < batch.steps.size()) {
            batch.steps.get(index).recordFailure(cause);
        }
        if (conflict) {
            outermost.loseConflict(cause);
        } else if (late) {
            outermost.expire(cause);
        } else {
            outermost.failStep(cause);
        }
        if (base.hasAskedToEnd()) {
            // The request that would have ended the base is among those dropped.
            base.loseConflict(cause);
        }
        if (!base.pipeline.ended.isDone()) {
            base.pipeline.resumeAfter(named, outermost, cause);
            batch.drop(index, cause);
        }
    }

    void onUnexpectedResponse(RunCall call, RunResponse response) {
        String message = "the node answered %s steps with %s results and %s"
                .formatted(batch.steps.size(), response.getResultsCount(), response.getState());
        TactusException cause = api().exception(Reason.REASON_UNSPECIFIED, message);
        if (call.commits() && response.getState() == State.STATE_COMMITTED) {
            // A commit stands whatever else is amiss: reporting a failure would invite a second one.
            batch.drop(0, cause);
        } else {
            attempt.fail(cause);
        }
    }

    private void onJoinedFailed(RunCall call, Failure failure, RuntimeException error) {
        Reason reason = failure.getReason();
        boolean own = failure.getDepth() >= base.depth;
        // Any other failure may only mean that the root has ended, and forgotten an earlier copy that committed.
        boolean conclusive = own
                && (isStepFailure(reason)
                        || reason == Reason.REASON_DEADLINE_PASSED
                        || (!call.begins() && (callsForRetry(reason) || reason == Reason.REASON_ORPHANED)));
        if (call.mayHaveCommitted() && !conclusive) {
            attempt.fail(api().outcomeUnknown("an answer was lost, and then: " + failure.getMessage(), ""));
        } else if (own && isStepFailure(reason)) {
            failBase(reason, error);
        } else if (reason == Reason.REASON_ORPHANED
                || reason == Reason.REASON_FAILOVER
                || (!own && (isStepFailure(reason) || callsForRetry(reason)))) {
            orphanJoined(failure);
        } else {
            attempt.fail(attempt.execution.explain(error));
        }
    }

    private void onForkFailed(RunCall call, Failure failure, RuntimeException error, Scope parent) {
        Reason reason = failure.getReason();
        boolean own = failure.getDepth() >= base.depth;
        int rootDepth = base.ancestorAt(0).depth;
        if (callsForRetry(reason) && failure.getDepth() < rootDepth) {
            orphanJoined(failure);
        } else if (reason == Reason.REASON_DEADLINE_PASSED && failure.getDepth() > rootDepth) {
            base.ancestorAt(failure.getDepth()).expire(api().exception(failure));
        } else if (callsForRetry(reason)) {
            // A delayed copy of a first request could still begin the fork, and commit it beside its retry.
            boolean inDoubt = own && call.isInDoubt() && call.begins();
            base.ancestorAt(inDoubt ? 0 : failure.getDepth()).loseConflict(error);
        } else if (isStepFailure(reason) && own) {
            failBase(reason, error);
        } else if (isStepFailure(reason)
                || reason == Reason.REASON_ORPHANED
                || reason == Reason.REASON_TRANSACTION_UNKNOWN) {
            // An ancestor has ended. Only its own pipeline can learn why, and so whether its parent goes on.
            base.pipeline.pauseUntil(parent.pipeline.probe(), () -> {
                if (base.failure() == null) {
                    attempt.fail(api().exception(Failures.of(Reason.REASON_ORPHANED, failure.getMessage())));
                }
            });
        } else {
            attempt.fail(attempt.execution.explain(error));
        }
    }

    private void orphanJoined(Failure failure) {
        attempt.orphan(failure.getMessage());
        if (callsForRetry(failure.getReason())) {
            JoinTarget parent = Objects.requireNonNull(attempt.execution.joined);
            attempt.execution.lane.knownAborts.add(KnownAborts.digest(parent.secret()));
        }
    }

    /** Rolls back the base alone, unless the failed step may belong to a child that has already returned. */
    private void failBase(Reason reason, RuntimeException error) {
        boolean unforeseen = reason == Reason.REASON_WRONG_TYPE || reason == Reason.REASON_OVERFLOW;
        if (unforeseen && batch.hasFallibleWriteOfReturnedChild()) {
            attempt.fail(error);
        } else {
            batch.recordFailure(error);
            base.failStep(error);
        }
    }

    /** Whether a step failed on the data that it found, which rolls back only the scope that it is in. */
    private static boolean isStepFailure(Reason reason) {
        return switch (reason) {
            case REASON_CHECK_FAILED, REASON_BOUND_FAILED, REASON_WRONG_TYPE, REASON_OVERFLOW -> true;
            default -> false;
        };
    }
}
