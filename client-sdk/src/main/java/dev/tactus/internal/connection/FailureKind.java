package dev.tactus.internal.connection;

import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.Status;

/** What the failure of one copy says about its request. */
public enum FailureKind {
    /** The failure is the request's answer. */
    FINAL,
    /** This copy had no effect, and another may succeed. */
    REFUSED,
    /** This copy may have had an effect. */
    UNKNOWN;

    static FailureKind of(Failure failure, PendingCall<?> call) {
        return of(failure, call instanceof RunCall run && !anotherCopyMayCommit(run));
    }

    /** Whether a node refused the client's position. Another node may take it, or the client may move on. */
    public static boolean isOfAnotherHistory(Reason reason) {
        return reason == Reason.REASON_WRONG_CLUSTER || reason == Reason.REASON_HISTORY_LOST;
    }

    /** ABORTED is final only for a caller that itself begins the transaction again. */
    public static FailureKind of(Failure failure, boolean callerRetries) {
        Reason reason = failure.getReason();
        if (reason == Reason.REASON_NO_LEADER
                || reason == Reason.REASON_NO_REPLICA
                || reason == Reason.REASON_TRANSACTION_BUSY
                || isOfAnotherHistory(reason)) {
            return REFUSED;
        }
        if (reason == Reason.REASON_TOO_STALE) {
            return FINAL;
        }
        return switch (Status.fromCodeValue(failure.getCode()).getCode()) {
            case RESOURCE_EXHAUSTED -> REFUSED;
            case ABORTED -> callerRetries ? FINAL : REFUSED;
            case OK, CANCELLED, UNKNOWN, INTERNAL, UNAVAILABLE, DATA_LOSS -> UNKNOWN;
            default -> FINAL;
        };
    }

    /**
     * The cluster does not remember an ABORTED. That is safe for a commit under a handle, since the abort ends the
     * handle. But each copy of a request that both begins and commits is a transaction of its own, and a delayed copy
     * could commit beside a retry.
     */
    private static boolean anotherCopyMayCommit(RunCall call) {
        return call.purpose == Purpose.COMMIT && call.mayHaveCommitted() && call.begins();
    }
}
