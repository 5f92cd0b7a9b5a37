package dev.tactus.integration.compatibility;

import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.protobuf.Message;
import com.google.protobuf.util.JsonFormat;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;

/** Calls a node with requests that are written as JSON, in which single quotes stand for double ones. */
final class JsonClient implements AutoCloseable {
    private final ManagedChannel channel;

    JsonClient(String address) {
        channel = NettyChannelBuilder.forTarget(address)
                .usePlaintext()
                .proxyDetector(target -> null)
                .build();
    }

    static <B extends Message.Builder> B parse(B message, String json) {
        try {
            JsonFormat.parser().merge(json.replace('\'', '"'), message);
            return message;
        } catch (InvalidProtocolBufferException malformed) {
            throw new IllegalArgumentException(json, malformed);
        }
    }

    RunResponse run(String json) {
        return TransactionServiceGrpc.newBlockingStub(channel)
                .withDeadlineAfter(60, SECONDS)
                .run(parse(RunRequest.newBuilder(), json).build());
    }

    AdminServiceGrpc.AdminServiceBlockingStub admin() {
        return AdminServiceGrpc.newBlockingStub(channel).withDeadlineAfter(60, SECONDS);
    }

    @Override
    public void close() {
        channel.shutdownNow();
    }
}
