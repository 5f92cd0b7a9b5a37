package dev.tactus.node.grpc;

import dev.tactus.internal.format.Refusal;
import dev.tactus.node.security.Caller;
import io.grpc.ForwardingServerCall.SimpleForwardingServerCall;
import io.grpc.ForwardingServerCallListener.SimpleForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.Status;

/** A call that is closed at its next message, in either direction, once the caller's token is revoked. */
final class RevocableCall<Q, R> extends SimpleForwardingServerCall<Q, R> {
    private final Caller caller;
    private boolean closed;

    RevocableCall(ServerCall<Q, R> call, Caller caller) {
        super(call);
        this.caller = caller;
    }

    ServerCall.Listener<Q> guard(ServerCall.Listener<Q> listener) {
        return new SimpleForwardingServerCallListener<>(listener) {
            @Override
            public void onMessage(Q message) {
                if (allowed()) {
                    super.onMessage(message);
                }
            }

            @Override
            public void onHalfClose() {
                if (allowed()) {
                    super.onHalfClose();
                }
            }
        };
    }

    @Override
    public synchronized void sendHeaders(Metadata headers) {
        if (!closed) {
            super.sendHeaders(headers);
        }
    }

    @Override
    public synchronized void sendMessage(R message) {
        if (allowed()) {
            super.sendMessage(message);
        }
    }

    @Override
    public synchronized void close(Status status, Metadata trailers) {
        if (!closed) {
            closed = true;
            super.close(status, trailers);
        }
    }

    private synchronized boolean allowed() {
        try {
            caller.rights();
        } catch (Refusal refusal) {
            GrpcStatuses.close(this, refusal.failure());
        }
        return !closed;
    }
}
