package dev.tactus;

import dev.tactus.v1.Reason;

/** The application called {@link Writes#abort}. The message is the one that it gave, and the reason is {@code REASON_UNSPECIFIED}. */
public final class AbortedException extends TactusException {
    private static final long serialVersionUID = 1;

    AbortedException(String message) {
        super(Reason.REASON_UNSPECIFIED, message);
    }
}
