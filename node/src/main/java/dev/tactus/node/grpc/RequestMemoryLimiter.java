package dev.tactus.node.grpc;

import dev.tactus.internal.format.Failures;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import io.grpc.Context;
import io.grpc.ForwardingServerCall;
import io.grpc.ForwardingServerCallListener;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.ServerStreamTracer;
import io.grpc.Status;
import org.jspecify.annotations.Nullable;

/**
 * Limits the memory of client messages that are still arriving or not yet consumed. gRPC buffers a whole message before
 * delivering it, so many large ones at once would exhaust memory before an endpoint could refuse any. Confined to the
 * server's loop.
 */
final class RequestMemoryLimiter extends ServerStreamTracer.Factory implements ServerInterceptor {
    /** Interleaved messages share network buffers, so the memory retained can be several times this. */
    private static final long NODE_BYTES = 40 << 20;
    /** A call that holds no more than this is never refused here. */
    private static final long SMALL_BYTES = 64 << 10;

    private static final Context.Key<CallUsage> ACCOUNT = Context.key("tactus.intake");
    private static final Failure FULL =
            Failures.of(Reason.REASON_OVERLOADED, "too many large requests are arriving at once; back off");
    private static final Failure FULL_MID_STREAM = Failures.of(
            Reason.REASON_OUTCOME_UNKNOWN, FULL.getMessage() + ", and repeat the calls that are unanswered");

    private final NettyLoop loop;
    private long nodeHeld;

    RequestMemoryLimiter(NettyLoop loop) {
        this.loop = loop;
    }

    @Override
    public ServerStreamTracer newServerStreamTracer(String method, Metadata headers) {
        return new CallUsage();
    }

    @Override
    public <Q, R> ServerCall.Listener<Q> interceptCall(
            ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
        CallUsage usage = ACCOUNT.get();
        RefusableCall<Q, R> refusable = new RefusableCall<>(call, usage);
        usage.refusal = refusable::refuse;
        return new ForwardingServerCallListener.SimpleForwardingServerCallListener<>(
                next.startCall(refusable, headers)) {
            @Override
            public void onMessage(Q message) {
                if (!refusable.closed) {
                    super.onMessage(message);
                }
            }

            @Override
            public void onHalfClose() {
                usage.release();
                if (!refusable.closed) {
                    super.onHalfClose();
                }
            }
        };
    }

    /** The bytes that one call has buffered. Calls from other nodes are not intercepted, and so are not counted. */
    private final class CallUsage extends ServerStreamTracer {
        private @Nullable Runnable refusal;
        private long held;

        @Override
        public Context filterContext(Context context) {
            return context.withValue(ACCOUNT, this);
        }

        @Override
        public void inboundWireSize(long bytes) {
            Runnable refuse = refusal;
            if (refuse != null) {
                held += bytes;
                nodeHeld += bytes;
                if (nodeHeld > NODE_BYTES && held > SMALL_BYTES) {
                    refusal = null;
                    release();
                    loop.urgent().execute(refuse);
                }
            }
        }

        @Override
        public void streamClosed(Status status) {
            loop.execute(() -> {
                refusal = null;
                release();
            });
        }

        void release() {
            nodeHeld -= held;
            held = 0;
        }
    }

    /** A call that the limiter can close without the endpoint knowing. */
    private static final class RefusableCall<Q, R> extends ForwardingServerCall.SimpleForwardingServerCall<Q, R> {
        private final CallUsage usage;

        private boolean closed;

        RefusableCall(ServerCall<Q, R> call, CallUsage usage) {
            super(call);
            this.usage = usage;
        }

        /** A stream requests its next message only once it has consumed the previous one. */
        @Override
        public void request(int messages) {
            if (!getMethodDescriptor().getType().clientSendsOneMessage()) {
                usage.release();
            }
            super.request(messages);
        }

        @Override
        public void sendMessage(R message) {
            if (!closed) {
                super.sendMessage(message);
            }
        }

        @Override
        public void close(Status status, Metadata trailers) {
            if (!closed) {
                closed = true;
                super.close(status, trailers);
            }
        }

        /** Earlier calls of a stream may yet commit, so its status must not say that nothing was done. */
        void refuse() {
            GrpcStatuses.close(this, getMethodDescriptor().getType().clientSendsOneMessage() ? FULL : FULL_MID_STREAM);
        }
    }
}
