package dev.tactus.internal.transport;

import com.google.protobuf.Any;
import com.google.protobuf.InvalidProtocolBufferException;
import com.google.rpc.ErrorInfo;
import dev.tactus.internal.boundary.Utf8;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Status;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import io.grpc.stub.StreamObserver;
import java.net.ConnectException;
import java.net.UnknownHostException;
import java.util.Optional;
import java.util.concurrent.CompletionStage;
import java.util.concurrent.Executor;
import java.util.function.Consumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/** A channel and its stream. gRPC calls back from several threads, and within calls, so each event is queued. */
final class GrpcConnection implements Connection {
    /** How many messages may wait for the loop before flow control holds the node back. */
    private static final int MESSAGES_AHEAD = 16;

    private static final String WRONG_PORT = "something answers there, but it is not the gRPC port of a Tactus node";

    private final ManagedChannel channel;
    private final Executor loop;
    private final ClientCall<RunStreamRequest, RunStreamResponse> stream;
    private @Nullable Position position;
    private volatile boolean closed;

    private volatile boolean heard;

    /** @param diagnosis finds out whether TLS is why a node that took the connection never spoke */
    GrpcConnection(
            ManagedChannel channel,
            Executor loop,
            Listener listener,
            Supplier<CompletionStage<Optional<Failure>>> diagnosis) {
        this.channel = channel;
        this.loop = loop;
        stream = channel.newCall(TransactionServiceGrpc.getRunStreamMethod(), CallOptions.DEFAULT);
        ClientCall.Listener<RunStreamResponse> events = new ClientCall.Listener<>() {
            @Override
            public void onMessage(RunStreamResponse message) {
                heard = true;
                post(() -> {
                    stream.request(1);
                    listener.onMessage(message);
                });
            }

            @Override
            public void onReady() {
                post(listener::onWritable);
            }

            @Override
            public void onClose(Status status, Metadata trailers) {
                Runnable lost = () -> listener.onClosed(isWrongPort(status) ? WRONG_PORT : describe(status));
                Failure failure = failure(status.asRuntimeException(trailers));
                Throwable cause = status.getCause();
                boolean unreachable = cause instanceof ConnectException || cause instanceof UnknownHostException;
                if (failure.getCode() == Status.Code.UNAUTHENTICATED.value()) {
                    post(() -> listener.onRefused(failure));
                } else if (heard || closed || unreachable) {
                    post(lost);
                } else {
                    CompletionStage<Optional<Failure>> refusal = diagnosis.get();
                    refusal.thenAccept(found -> post(found.isPresent() ? () -> listener.onRefused(found.get()) : lost));
                }
            }
        };
        stream.start(events, new Metadata());
        stream.request(MESSAGES_AHEAD);
    }

    @Override
    public boolean isWritable() {
        return stream.isReady();
    }

    @Override
    public void send(RunStreamRequest message) {
        stream.sendMessage(message);
    }

    @Override
    public void setPosition(Position seen) {
        position = seen;
    }

    @Override
    public <Q, R> void call(
            MethodDescriptor<Q, R> method, Q request, Consumer<R> onResponse, Consumer<Failure> onFailure) {
        CallOptions options = CallOptions.DEFAULT.withDeadlineAfter(Limits.DEFAULT_TIMEOUT);
        ClientCall<Q, R> call =
                MetadataUtils.newAttachHeadersInterceptor(headers()).interceptCall(method, options, channel);
        ClientCalls.asyncUnaryCall(call, request, new StreamObserver<>() {
            @Override
            public void onNext(R response) {
                post(() -> onResponse.accept(response));
            }

            @Override
            public void onError(Throwable error) {
                post(() -> onFailure.accept(failure(error)));
            }

            @Override
            public void onCompleted() {}
        });
    }

    @Override
    public <Q, R> Subscription subscribe(
            MethodDescriptor<Q, R> method, Q request, Consumer<R> onMessage, Consumer<Failure> onEnd) {
        ClientCall<Q, R> call = channel.newCall(method, CallOptions.DEFAULT);
        ClientCall.Listener<R> events = new ClientCall.Listener<>() {
            @Override
            public void onMessage(R message) {
                post(() -> onMessage.accept(message));
            }

            @Override
            public void onClose(Status status, Metadata trailers) {
                post(() -> onEnd.accept(failure(status.asRuntimeException(trailers))));
            }
        };
        call.start(events, headers());
        call.sendMessage(request);
        call.halfClose();
        return new Subscription() {
            @Override
            public void request() {
                call.request(1);
            }

            @Override
            public void cancel() {
                call.cancel("the client has left the stream", null);
            }
        };
    }

    @Override
    public void close() {
        closed = true;
        channel.shutdownNow();
    }

    private Metadata headers() {
        Metadata headers = new Metadata();
        if (position != null) {
            headers.put(Positions.METADATA, Positions.encode(position));
        }
        return headers;
    }

    private void post(Runnable event) {
        if (!closed) {
            loop.execute(event);
        }
    }

    /** A status is the node's own answer only if it carries a reason in the domain "tactus". */
    private static Failure failure(Throwable error) {
        com.google.rpc.Status status = StatusProto.fromThrowable(error);
        if (status != null) {
            for (Any detail : status.getDetailsList()) {
                ErrorInfo info = errorInfo(detail);
                if (info.getDomain().equals("tactus")) {
                    var reason = Reason.getDescriptor().findValueByName("REASON_" + info.getReason());
                    return Failure.newBuilder()
                            .setCode(status.getCode())
                            .setReasonValue(reason == null ? 0 : reason.getNumber())
                            .setMessage(status.getMessage())
                            .build();
                }
            }
        }
        return transportFailure(Status.fromThrowable(error));
    }

    /** A status from gRPC or a proxy leaves the call's outcome unknown, unless every repeat would get it too. */
    private static Failure transportFailure(Status status) {
        String cause = describe(status);
        if (status.getCode() == Status.Code.RESOURCE_EXHAUSTED && cause.contains("exceeds maximum size")) {
            return Failures.of(Reason.REASON_LIMIT_EXCEEDED, "a message is too large for the connection: " + cause);
        }
        if (status.getCause() instanceof InvalidProtocolBufferException) {
            return Failures.of(Reason.REASON_MALFORMED, "the node's answer cannot be parsed: " + cause);
        }
        return switch (status.getCode()) {
            case UNIMPLEMENTED,
                    INVALID_ARGUMENT,
                    NOT_FOUND,
                    FAILED_PRECONDITION,
                    OUT_OF_RANGE,
                    PERMISSION_DENIED,
                    UNAUTHENTICATED ->
                Failure.newBuilder()
                        .setCode(status.getCode().value())
                        .setMessage("the call was refused with " + status.getCode() + ": " + cause)
                        .build();
            default -> Failures.of(Reason.REASON_OUTCOME_UNKNOWN, cause);
        };
    }

    /** A node's Raft port speaks gRPC but lacks the service, and its HTTP port does not speak HTTP/2. */
    private static boolean isWrongPort(Status status) {
        return status.getCode() == Status.Code.UNIMPLEMENTED || describe(status).contains("frame was not SETTINGS");
    }

    private static ErrorInfo errorInfo(Any detail) {
        try {
            return detail.unpack(ErrorInfo.class);
        } catch (InvalidProtocolBufferException anotherType) {
            return ErrorInfo.getDefaultInstance();
        }
    }

    private static String describe(Status status) {
        Throwable cause = status.getCause();
        while (cause != null && cause.getCause() != null) {
            cause = cause.getCause();
        }
        String detail = cause != null && cause.getMessage() != null ? cause.getMessage() : status.getDescription();
        if (detail == null) {
            return status.isOk()
                    ? "the node ended the stream"
                    : status.getCode().name();
        }
        return Utf8.printable(detail);
    }
}
