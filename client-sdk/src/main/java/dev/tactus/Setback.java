package dev.tactus;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import java.util.Objects;

/**
 * Decides which scope a failed request or step brings down. Where the cluster's state is in any doubt, that is the root:
 * nothing that the client believes about its children then matters. Runs under the attempt's monitor.
 */
final class Setback {
    private final Strand strand;
    private final Scope base;
    private final Attempt attempt;
    private final Batch batch;

    Setback(Strand strand, Batch batch) {
        this.strand = strand;
        this.base = strand.base;
        this.attempt = base.attempt;
        this.batch = batch;
    }

    void ofRequest(RunCall call, RuntimeException error) {
        if (error instanceof TactusException known && endsTransaction(known)) {
            strand.forgetHandle();
        }
        Failure failure = call.failure;
        if (base.depth == 0) {
            batch.recordRefusal(error);
            attempt.fail(attempt.run.explain(error));
        } else if (failure == null) {
            attempt.fail(attempt.run.explain(error));
        } else if (base.parent == null) {
            ofJoined(call, failure, error);
        } else {
            ofFork(call, failure, error, base.parent);
        }
    }

    /** Whether the transaction that such a failure names may fare better on another try. */
    static boolean callsForRerun(Reason reason) {
        return reason == Reason.REASON_CONFLICT || reason == Reason.REASON_LEASE_EXPIRED;
    }

    private void ofJoined(RunCall call, Failure failure, RuntimeException error) {
        Reason reason = failure.getReason();
        boolean own = failure.getDepth() >= base.depth;
        // Any other failure may only mean that the root has ended, and forgotten an earlier copy that committed.
        boolean settles = own
                && (isOwnFault(reason)
                        || reason == Reason.REASON_DEADLINE_PASSED
                        || (!call.begins() && (callsForRerun(reason) || reason == Reason.REASON_ORPHANED)));
        if (call.mayHaveCommitted() && !settles) {
            attempt.fail(new OutcomeUnknownException("an answer was lost, and then: " + failure.getMessage()));
        } else if (own && isOwnFault(reason)) {
            refuseFork(reason, error);
        } else if (reason == Reason.REASON_ORPHANED
                || reason == Reason.REASON_FAILOVER
                || (!own && (isOwnFault(reason) || callsForRerun(reason)))) {
            orphanJoined(failure);
        } else {
            attempt.fail(attempt.run.explain(error));
        }
    }

    private void orphanJoined(Failure failure) {
        attempt.orphan(failure.getMessage());
        if (callsForRerun(failure.getReason())) {
            attempt.dispatcher.knownAborts.add(KnownAborts.digest(Objects.requireNonNull(attempt.run.joined).secret));
        }
    }

    private void ofFork(RunCall call, Failure failure, RuntimeException error, Scope parent) {
        Reason reason = failure.getReason();
        boolean own = failure.getDepth() >= base.depth;
        if (callsForRerun(reason) && failure.getDepth() < attempt.root.depth) {
            orphanJoined(failure);
        } else if (reason == Reason.REASON_DEADLINE_PASSED && failure.getDepth() > attempt.root.depth) {
            base.ancestorAt(failure.getDepth()).expire(TactusException.of(failure));
        } else if (callsForRerun(reason)) {
            // A delayed copy of a first request could still begin the fork, and commit it beside its rerun.
            boolean inDoubt = own && call.inDoubt && call.begins();
            base.ancestorAt(inDoubt ? 0 : failure.getDepth()).lose(error);
        } else if (isOwnFault(reason) && own) {
            refuseFork(reason, error);
        } else if (isOwnFault(reason)
                || reason == Reason.REASON_ORPHANED
                || reason == Reason.REASON_TRANSACTION_UNKNOWN) {
            // An ancestor has ended. Only its own strand can learn why, and so whether its parent goes on.
            strand.pauseUntil(parent.strand.probe(), () -> {
                if (base.failure() == null) {
                    attempt.fail(TactusException.of(Failures.of(Reason.REASON_ORPHANED, failure.getMessage())));
                }
            });
        } else {
            attempt.fail(attempt.run.explain(error));
        }
    }

    private void refuseFork(Reason reason, RuntimeException error) {
        boolean unforeseen = reason == Reason.REASON_WRONG_TYPE || reason == Reason.REASON_OVERFLOW;
        if (unforeseen && batch.addsForReturnedChild()) {
            attempt.fail(error);
        } else {
            batch.recordRefusal(error);
            base.refuse(error);
        }
    }

    /** The cluster has ended a sequential child: {@code innermost}, or after a conflict or a deadline one around it. */
    void ofStep(int index, Failure failure, Scope innermost) {
        TactusException cause = TactusException.of(failure);
        boolean conflict = failure.getReason() == Reason.REASON_CONFLICT;
        boolean late = failure.getReason() == Reason.REASON_DEADLINE_PASSED;
        Scope named = conflict || late ? innermost.ancestorAt(failure.getDepth()) : innermost;
        // If the child has returned, its parent went on as if it had committed.
        boolean recoverable =
                conflict || named.failure() != null || ((late || isOwnFault(failure.getReason())) && !named.returned);
        if (named.depth <= base.depth || !recoverable) {
            attempt.fail(cause);
            return;
        }
        Scope outermost = named;
        while (outermost.returned) {
            outermost = Objects.requireNonNull(outermost.parent);
        }
        if (!conflict && index < batch.steps.size()) {
            batch.steps.get(index).recordRefusal(cause);
        }
        if (conflict) {
            outermost.lose(cause);
        } else if (late) {
            outermost.expire(cause);
        } else {
            outermost.refuse(cause);
        }
        if (base.hasAskedToEnd()) {
            // The request that would have ended the base is among those dropped.
            base.lose(cause);
        }
        if (!strand.ended.isDone()) {
            strand.resumeAfter(named, outermost, cause);
            batch.drop(index, cause);
        }
    }

    void ofMismatch(RunCall call, RunResponse response) {
        TactusException cause = new TactusException(
                Reason.REASON_UNSPECIFIED,
                "the node answered %s steps with %s results and %s"
                        .formatted(batch.steps.size(), response.getResultsCount(), response.getState()));
        if (call.commits() && response.getState() == State.STATE_COMMITTED) {
            // A commit stands whatever else is amiss: reporting a failure would invite a second one.
            batch.drop(0, cause);
        } else {
            attempt.fail(cause);
        }
    }

    /** Whether a step of the scope itself failed, so that it is rolled back alone. */
    private static boolean isOwnFault(Reason reason) {
        return switch (reason) {
            case REASON_CHECK_FAILED, REASON_BOUND_FAILED, REASON_WRONG_TYPE, REASON_OVERFLOW -> true;
            default -> false;
        };
    }

    private static boolean endsTransaction(TactusException error) {
        return error.isRerunnable()
                || isOwnFault(error.reason())
                || error instanceof DeadlineException
                || error instanceof OutcomeUnknownException;
    }
}
