package dev.tactus;

import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.Status;

/** What the failure of one copy says about its request. */
enum Verdict {
    /** It is the answer. */
    FINAL,
    /** This copy had no effect, and another may fare better. */
    REFUSED,
    /** This copy may have had an effect. */
    UNKNOWN;

    static Verdict of(Failure failure, Call<?> call) {
        return of(failure, call instanceof RunCall run && !anotherCopyMayCommit(run));
    }

    /** Whether a node refused the client's position. Another node may take it, or the client may move on. */
    static boolean isOfAnotherHistory(Reason reason) {
        return reason == Reason.REASON_WRONG_CLUSTER || reason == Reason.REASON_HISTORY_LOST;
    }

    /** @param reruns whether the caller itself begins again after ABORTED */
    static Verdict of(Failure failure, boolean reruns) {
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
            case ABORTED -> reruns ? FINAL : REFUSED;
            case OK, CANCELLED, UNKNOWN, INTERNAL, UNAVAILABLE, DATA_LOSS -> UNKNOWN;
            default -> FINAL;
        };
    }

    /**
     * The cluster does not remember an ABORTED. That is safe for a commit under a handle, which dies with it. But each
     * copy of a request that also begins is a transaction of its own, and a delayed one could commit beside a rerun.
     */
    private static boolean anotherCopyMayCommit(RunCall call) {
        return call.purpose == Call.Purpose.COMMIT && call.mayHaveCommitted() && call.begins();
    }
}
