package dev.tactus.internal.connection;

import dev.tactus.internal.connection.PendingCall.Purpose;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;

/** A request that travels on a link's {@code RunStream}. */
public abstract class StreamedCall extends PendingCall<RunResponse> {
    protected StreamedCall(Purpose purpose, long deadline, boolean anyNode) {
        super(purpose, deadline, anyNode);
    }

    /** The copy to send now. */
    protected abstract RunRequest copy(long now);
}
