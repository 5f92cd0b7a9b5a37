package dev.tactus;

import dev.tactus.v1.Reason;

/** A version that a read needs, or a change that a watch has yet to deliver, has been cleaned up. */
public final class NotRetainedException extends TactusException {
    private static final long serialVersionUID = 1;

    NotRetainedException(String message) {
        super(Reason.REASON_NOT_RETAINED, message);
    }
}
