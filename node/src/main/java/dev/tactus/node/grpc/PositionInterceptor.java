package dev.tactus.node.grpc;

import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import io.grpc.Context;
import io.grpc.Contexts;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.Status;
import java.util.Optional;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** Reads a caller's position from a call's metadata, and puts the node's in the trailers of a call that succeeds. */
final class PositionInterceptor implements ServerInterceptor {
    private static final Context.Key<Position> CALLER_POSITION = Context.key("position");

    private final Supplier<Position> nodePosition;

    /** @param nodePosition called on the server's loop */
    PositionInterceptor(Supplier<Position> nodePosition) {
        this.nodePosition = nodePosition;
    }

    /** The position of the call that is being started on this thread, if it gave one. */
    static @Nullable Position callerPosition() {
        return CALLER_POSITION.get();
    }

    @Override
    public <Q, R> ServerCall.Listener<Q> interceptCall(
            ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
        if (!call.getMethodDescriptor().getFullMethodName().startsWith("tactus.v1.")) {
            return next.startCall(call, headers);
        }
        ServerCall<Q, R> positioned = new SimpleForwardingServerCall<>(call) {
            @Override
            public void close(Status status, Metadata trailers) {
                Position reached = status.isOk() ? nodePosition.get() : Position.getDefaultInstance();
                if (!reached.getCluster().isEmpty()) {
                    trailers.put(Positions.METADATA, Positions.encode(reached));
                }
                super.close(status, trailers);
            }
        };
        String text = headers.get(Positions.METADATA);
        if (text == null) {
            return next.startCall(positioned, headers);
        }
        Optional<Position> seen = Positions.parse(text);
        if (seen.isEmpty()) {
            String problem = "the metadata " + Positions.METADATA.name() + " is " + Failures.quote(text)
                    + ", which no node gave; copy it from the trailers of an earlier call, or leave it out";
            return GrpcStatuses.refuse(call, Failures.of(Reason.REASON_MALFORMED, problem));
        }
        return Contexts.interceptCall(
                Context.current().withValue(CALLER_POSITION, seen.get()), positioned, headers, next);
    }
}
