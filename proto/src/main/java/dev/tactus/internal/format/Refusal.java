package dev.tactus.internal.format;

import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;

/** A request or a step cannot be carried out. It has no stack trace, since it is an answer and not a fault. */
public final class Refusal extends Exception {
    private static final long serialVersionUID = 1;

    private final Failure failure;

    public Refusal(Reason reason, String message) {
        this(Failures.of(reason, message));
    }

    public Refusal(Failure failure) {
        super(failure.getMessage(), null, false, false);
        this.failure = failure;
    }

    public static Refusal malformed(String message) {
        return new Refusal(Reason.REASON_MALFORMED, message);
    }

    public static Refusal overLimit(String message) {
        return new Refusal(Reason.REASON_LIMIT_EXCEEDED, message);
    }

    public static Refusal overloaded(String message) {
        return new Refusal(Reason.REASON_OVERLOADED, message);
    }

    public static Refusal undeclared(String message) {
        return new Refusal(Reason.REASON_ACCESS_UNDECLARED, message);
    }

    /** The same refusal, saying where it arose. */
    public Refusal at(String place) {
        String message = place + ": " + failure.getMessage();
        return new Refusal(failure.toBuilder().setMessage(message).build());
    }

    public Failure failure() {
        return failure;
    }
}
