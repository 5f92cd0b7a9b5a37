package dev.tactus.internal.format;

import dev.tactus.internal.v1.Envelope;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;

/** The timing class of a message. Hard runs have their own queues and connections, apart from all other work. */
public enum Lane {
    SOFT,
    HARD;

    /** Occurs in every handle of a hard run, and in no other handle. */
    public static final String HARD_HANDLE_MARK = ".h";

    public static Lane of(RunRequest request) {
        boolean hard = !request.getTask().isEmpty()
                || request.getTransaction().contains(HARD_HANDLE_MARK)
                || request.getParent().contains(HARD_HANDLE_MARK);
        return hard ? HARD : SOFT;
    }

    public static Lane of(RunResponse response) {
        return response.hasRelease() ? HARD : SOFT;
    }

    public static Lane of(Envelope envelope) {
        return envelope.getHard() ? HARD : SOFT;
    }
}
