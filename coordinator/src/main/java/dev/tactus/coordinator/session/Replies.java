package dev.tactus.coordinator.session;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;

/** Builds the replies to failed calls. */
public final class Replies {
    private Replies() {}

    public static Reply.Builder failure(Failure failure) {
        return Reply.newBuilder().setFailure(failure);
    }

    public static Reply.Builder failure(Reason reason, String message) {
        return failure(Failures.of(reason, message));
    }
}
