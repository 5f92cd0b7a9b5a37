package dev.tactus.bench.limits;

import com.google.protobuf.UnsafeByteOperations;
import dev.tactus.internal.format.Limits;
import dev.tactus.v1.Get;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.Step;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.CallOptions;
import io.grpc.ClientCall;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.util.Map;
import java.util.SplittableRandom;
import java.util.concurrent.ConcurrentSkipListMap;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.TimeUnit;

/** A bare gRPC client of one node. Unlike the SDK it repeats nothing, and never backs off. */
final class RawClient implements AutoCloseable {
    private static final long PATIENCE_SECONDS = 60;

    final ManagedChannel channel;

    RawClient(String address) {
        this.channel = NettyChannelBuilder.forTarget(address)
                .usePlaintext()
                .proxyDetector(target -> null)
                .maxInboundMessageSize(Limits.MESSAGE_BYTES)
                .directExecutor()
                .build();
    }

    static Step get(String key) {
        return Step.newBuilder().setGet(Get.newBuilder().setKey(key)).build();
    }

    static Step put(String key, byte[] data) {
        Step.Builder step = Step.newBuilder();
        step.getPutBuilder().setKey(key).getValueBuilder().setData(UnsafeByteOperations.unsafeWrap(data));
        return step.build();
    }

    /** Bytes that do not compress, and are the same for the same seed. */
    static byte[] randomBytes(long seed, int length) {
        byte[] bytes = new byte[length];
        new SplittableRandom(seed).nextBytes(bytes);
        return bytes;
    }

    /** Repeats a request that is refused for now, for up to a minute. It must be safe to repeat. */
    RunResponse runWithRetries(RunRequest.Builder request) throws InterruptedException {
        long giveUp = System.nanoTime() + TimeUnit.SECONDS.toNanos(PATIENCE_SECONDS);
        while (true) {
            try {
                return TransactionServiceGrpc.newBlockingStub(channel)
                        .withDeadlineAfter(PATIENCE_SECONDS, TimeUnit.SECONDS)
                        .run(request.build());
            } catch (StatusRuntimeException failed) {
                Status.Code code = failed.getStatus().getCode();
                if (System.nanoTime() - giveUp > 0
                        || (code != Status.Code.UNAVAILABLE && code != Status.Code.RESOURCE_EXHAUSTED)) {
                    throw failed;
                }
                channel.resetConnectBackoff();
                Thread.sleep(20);
            }
        }
    }

    /** Sends copies of a request all at once, and counts how they ended. */
    Map<Status.Code, Integer> sendAtOnce(RunRequest request, int copies) throws InterruptedException {
        Map<Status.Code, Integer> endings = new ConcurrentSkipListMap<>();
        CountDownLatch ended = new CountDownLatch(copies);
        for (int copy = 0; copy < copies; copy++) {
            ClientCall<RunRequest, RunResponse> call = channel.newCall(
                    TransactionServiceGrpc.getRunMethod(),
                    CallOptions.DEFAULT.withDeadlineAfter(PATIENCE_SECONDS, TimeUnit.SECONDS));
            call.start(
                    new ClientCall.Listener<>() {
                        @Override
                        public void onClose(Status status, Metadata trailers) {
                            endings.merge(status.getCode(), 1, Integer::sum);
                            ended.countDown();
                        }
                    },
                    new Metadata());
            call.request(1);
            call.sendMessage(request);
            call.halfClose();
        }
        ended.await();
        return endings;
    }

    @Override
    public void close() {
        channel.shutdownNow();
    }
}
