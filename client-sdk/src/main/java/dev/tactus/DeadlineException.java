package dev.tactus;

import dev.tactus.v1.Reason;

/** The deadline passed first or, with {@code REASON_BUDGET_OVERRUN}, a task's budget ran out. The transaction had no effect. */
public final class DeadlineException extends TactusException {
    private static final long serialVersionUID = 1;

    DeadlineException(Reason reason, String message) {
        super(reason, message);
    }
}
