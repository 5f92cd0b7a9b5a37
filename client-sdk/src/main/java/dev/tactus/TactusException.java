package dev.tactus;

import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.Status;

/** A transaction or call failed. A transaction had no effect, unless this is an {@link OutcomeUnknownException}. */
public class TactusException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final Reason reason;
    private final boolean rerunnable;

    TactusException(Reason reason, String message) {
        this(reason, message, false);
    }

    private TactusException(Reason reason, String message, boolean rerunnable) {
        super(message);
        this.reason = reason;
        this.rerunnable = rerunnable;
    }

    static TactusException of(Failure failure) {
        return switch (failure.getReason()) {
            case REASON_CHECK_FAILED -> new CheckFailedException(failure.getMessage());
            case REASON_BOUND_FAILED -> new BoundFailedException(failure.getMessage());
            case REASON_TOO_STALE -> new TooStaleException(failure.getMessage());
            case REASON_NOT_RETAINED -> new NotRetainedException(failure.getMessage());
            case REASON_DEADLINE_PASSED, REASON_BUDGET_OVERRUN ->
                new DeadlineException(failure.getReason(), failure.getMessage());
            default ->
                new TactusException(
                        failure.getReason(),
                        failure.getMessage(),
                        failure.getCode() == Status.Code.ABORTED.value()
                                || failure.getReason() == Reason.REASON_TRANSACTION_UNKNOWN);
        };
    }

    /** @param event what happened in the history that the client has given up */
    static TactusException historyLost(String event) {
        return new TactusException(
                Reason.REASON_HISTORY_LOST,
                "the cluster was rewound to an earlier state, or replaced by a restore or a recovery, since " + event
                        + "; discard what was read, and start again from a new snapshot");
    }

    /** The cause, for programs. Later releases add reasons. */
    public Reason reason() {
        return reason;
    }

    /** Whether the system gave up on the transaction, so that running its function again may succeed. */
    boolean isRerunnable() {
        return rerunnable;
    }
}
