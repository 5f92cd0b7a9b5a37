package dev.tactus;

import com.google.protobuf.Any;
import com.google.rpc.ErrorInfo;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.CreateSpaceResponse;
import dev.tactus.v1.GetOutcomeRequest;
import dev.tactus.v1.GetOutcomeResponse;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.RunStreamRequest;
import dev.tactus.v1.RunStreamResponse;
import dev.tactus.v1.StreamCall;
import dev.tactus.v1.StreamReply;
import dev.tactus.v1.TransactionServiceGrpc;
import dev.tactus.v1.WatchRequest;
import dev.tactus.v1.WatchResponse;
import io.grpc.Server;
import io.grpc.Status;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.ServerCallStreamObserver;
import io.grpc.stub.StreamObserver;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.Executors;
import java.util.concurrent.Future;
import java.util.concurrent.ScheduledExecutorService;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicInteger;
import java.util.function.BooleanSupplier;

/** A {@link ModelCluster} behind a real gRPC server, all on one thread. */
final class LoopbackNode implements AutoCloseable {
    final AtomicInteger statusFailures = new AtomicInteger();

    /** Asked after each request has run: whether to reply to it. */
    volatile BooleanSupplier replies = () -> true;

    /** How every watch ends. */
    volatile Status watchEnd = Status.UNIMPLEMENTED;

    private final ModelCluster cluster;
    private final Set<String> spaces = ConcurrentHashMap.newKeySet();
    private final ScheduledExecutorService thread = Executors.newSingleThreadScheduledExecutor();
    private final Server server;

    LoopbackNode(ModelCluster cluster) {
        this.cluster = cluster;
        try {
            server = NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
                    .executor(thread)
                    .maxInboundMessageSize(Limits.MESSAGE_BYTES)
                    .addService(new Transactions())
                    .addService(new Admin())
                    .build()
                    .start();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    String address() {
        return "localhost:" + server.getPort();
    }

    void kill() {
        server.shutdownNow();
    }

    @Override
    public void close() throws InterruptedException {
        server.shutdownNow().awaitTermination();
        thread.shutdownNow();
    }

    private static <T> void answer(StreamObserver<T> observer, T response) {
        observer.onNext(response);
        observer.onCompleted();
    }

    private final class Transactions extends TransactionServiceGrpc.TransactionServiceImplBase {
        @Override
        public StreamObserver<RunStreamRequest> runStream(StreamObserver<RunStreamResponse> out) {
            Future<?> heartbeat = thread.scheduleWithFixedDelay(
                    () -> out.onNext(RunStreamResponse.getDefaultInstance()), 0, 400, TimeUnit.MILLISECONDS);
            ((ServerCallStreamObserver<RunStreamResponse>) out).setOnCancelHandler(() -> heartbeat.cancel(false));
            return new StreamObserver<>() {
                @Override
                public void onNext(RunStreamRequest message) {
                    RunStreamResponse.Builder response = RunStreamResponse.newBuilder();
                    for (StreamCall call : message.getCallsList()) {
                        StreamReply reply = cluster.run(call.getRequest());
                        if (replies.getAsBoolean()) {
                            response.addReplies(reply.toBuilder().setTag(call.getTag()));
                        }
                    }
                    out.onNext(response.build());
                }

                @Override
                public void onError(Throwable error) {}

                @Override
                public void onCompleted() {}
            };
        }

        @Override
        public void watch(WatchRequest request, StreamObserver<WatchResponse> out) {
            if (request.getToken().isEmpty()) {
                out.onNext(WatchResponse.newBuilder().setToken("first").build());
            }
            out.onError(watchEnd.asException());
        }

        @Override
        public void getOutcome(GetOutcomeRequest request, StreamObserver<GetOutcomeResponse> out) {
            answer(out, cluster.outcome(request.getClientRequest()));
        }
    }

    private final class Admin extends AdminServiceGrpc.AdminServiceImplBase {
        @Override
        public void createSpace(CreateSpaceRequest request, StreamObserver<CreateSpaceResponse> out) {
            if (spaces.add(request.getName())) {
                var space = dev.tactus.v1.Space.newBuilder().setName(request.getName());
                answer(out, CreateSpaceResponse.newBuilder().setSpace(space).build());
                return;
            }
            ErrorInfo info = ErrorInfo.newBuilder()
                    .setDomain("tactus")
                    .setReason("SPACE_EXISTS")
                    .build();
            out.onError(StatusProto.toStatusRuntimeException(com.google.rpc.Status.newBuilder()
                    .setCode(Status.Code.ALREADY_EXISTS.value())
                    .setMessage("the space exists")
                    .addDetails(Any.pack(info))
                    .build()));
        }

        @Override
        public void getStatus(GetStatusRequest request, StreamObserver<GetStatusResponse> out) {
            if (statusFailures.getAndDecrement() > 0) {
                out.onError(Status.UNAVAILABLE.asException());
            } else {
                answer(out, GetStatusResponse.newBuilder().setLeader("n1").build());
            }
        }
    }
}
