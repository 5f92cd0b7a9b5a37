package dev.tactus;

import dev.tactus.internal.boundary.ApiAccess;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.Status;
import java.time.Instant;

/** Lends this package's hidden constructors and accessors to the machinery in {@code dev.tactus.internal}. */
final class PackageAccess extends ApiAccess {
    @Override
    public TactusException exception(Failure failure) {
        Reason reason = failure.getReason();
        String message = failure.getMessage();
        return switch (reason) {
            case REASON_CHECK_FAILED -> new CheckFailedException(message);
            case REASON_BOUND_FAILED -> new BoundFailedException(message);
            case REASON_TOO_STALE -> new TooStaleException(message);
            case REASON_NOT_RETAINED -> new NotRetainedException(message);
            case REASON_DEADLINE_PASSED, REASON_BUDGET_OVERRUN -> new DeadlineException(reason, message);
            case REASON_TRANSACTION_UNKNOWN -> new TactusException(reason, message, true);
            default -> new TactusException(reason, message, failure.getCode() == Status.Code.ABORTED.value());
        };
    }

    @Override
    public TactusException exception(Reason reason, String message) {
        return new TactusException(reason, message);
    }

    @Override
    public DeadlineException deadlineException(String message) {
        return new DeadlineException(Reason.REASON_DEADLINE_PASSED, message);
    }

    @Override
    public UnavailableException unavailable(Reason reason, String message) {
        return new UnavailableException(reason, message);
    }

    @Override
    public OutcomeUnknownException outcomeUnknown(String cause, String token) {
        return token.isEmpty() ? new OutcomeUnknownException(cause) : new OutcomeUnknownException(cause, token);
    }

    @Override
    public boolean isRetryable(TactusException exception) {
        return exception.isRetryable();
    }

    @Override
    public Value value(dev.tactus.v1.Value wire) {
        return new Value(wire);
    }

    @Override
    public <T> T decode(Key<T> key, Value value) {
        return key.decode(value);
    }

    @Override
    public dev.tactus.v1.Scan wire(Scan scan) {
        return scan.wire;
    }

    @Override
    public ViewState apply(ViewState state, Iterable<Change> changes, Instant time) {
        return state.with(changes, time);
    }
}
