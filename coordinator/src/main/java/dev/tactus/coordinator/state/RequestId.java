package dev.tactus.coordinator.state;

import com.google.protobuf.ByteString;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.v1.ClientRequest;

/** The id by which {@link DeduplicationTable} knows a repeated request: a text id, or a client's numbered one. */
public sealed interface RequestId {
    /** The id of an outcome that has one. */
    static RequestId of(Outcome outcome) {
        ClientRequest request = outcome.getClientRequest();
        return outcome.hasClientRequest()
                ? new Counted(request.getClient(), request.getSequence())
                : new Named(outcome.getRequestId());
    }

    record Named(String name) implements RequestId {}

    record Counted(ByteString client, long sequence) implements RequestId {}
}
