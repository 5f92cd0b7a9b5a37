package dev.tactus;

import dev.tactus.v1.Reason;

/** A transaction or call failed. A transaction had no effect, unless this is an {@link OutcomeUnknownException}. */
public class TactusException extends RuntimeException {
    private static final long serialVersionUID = 1;

    private final Reason reason;

    /** The name is part of the serialized form. */
    private final boolean rerunnable;

    TactusException(Reason reason, String message) {
        this(reason, message, false);
    }

    TactusException(Reason reason, String message, boolean retryable) {
        super(message);
        this.reason = reason;
        this.rerunnable = retryable;
    }

    /** The cause, for programs. Later releases add reasons. */
    public Reason reason() {
        return reason;
    }

    boolean isRetryable() {
        return rerunnable;
    }
}
