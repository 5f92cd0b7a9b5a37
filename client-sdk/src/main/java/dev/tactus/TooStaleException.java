package dev.tactus;

import dev.tactus.v1.Reason;

/** No node that the client is connected to has a snapshot as fresh as was asked for. */
public final class TooStaleException extends TactusException {
    private static final long serialVersionUID = 1;

    TooStaleException(String message) {
        super(Reason.REASON_TOO_STALE, message);
    }
}
