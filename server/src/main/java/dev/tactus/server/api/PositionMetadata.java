package dev.tactus.server.api;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Positions;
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
final class PositionMetadata implements ServerInterceptor {
    private static final Context.Key<Position> CALLERS = Context.key("position");

    private final Supplier<Position> own;

    /** @param own called on the server's loop */
    PositionMetadata(Supplier<Position> own) {
        this.own = own;
    }

    /** The position of the call that is being started on this thread, if it gave one. */
    static @Nullable Position callers() {
        return CALLERS.get();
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
                Position reached = status.isOk() ? own.get() : Position.getDefaultInstance();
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
            Statuses.close(
                    call,
                    Failures.of(
                            Reason.REASON_MALFORMED,
                            "the metadata " + Positions.METADATA.name() + " is " + Failures.quote(text)
                                    + ", which no node gave; copy it from the trailers of an earlier call, or leave it out"));
            return new ServerCall.Listener<>() {};
        }
        return Contexts.interceptCall(Context.current().withValue(CALLERS, seen.get()), positioned, headers, next);
    }
}
