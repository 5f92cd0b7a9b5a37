package dev.tactus.node;

import static java.util.concurrent.TimeUnit.SECONDS;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.catchThrowableOfType;

import com.google.protobuf.InvalidProtocolBufferException;
import com.google.rpc.ErrorInfo;
import dev.tactus.node.config.Address;
import dev.tactus.v1.Child;
import dev.tactus.v1.Get;
import dev.tactus.v1.Put;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.Value;
import io.grpc.Channel;
import io.grpc.ClientInterceptors;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.protobuf.StatusProto;
import io.grpc.stub.MetadataUtils;
import java.util.List;
import java.util.concurrent.BlockingQueue;
import org.assertj.core.api.AbstractStringAssert;
import org.assertj.core.api.ThrowableAssert.ThrowingCallable;

/** Builds requests and reads answers as a client without the SDK would. */
public final class RawClient {
    private RawClient() {}

    public static ManagedChannel channel(Address address) {
        return NettyChannelBuilder.forAddress(address.host(), address.port())
                .usePlaintext()
                .proxyDetector(target -> null)
                .flowControlWindow(1 << 20)
                .maxInboundMessageSize(17 << 20)
                .build();
    }

    public static Channel authorized(Channel channel, String authorization) {
        Metadata headers = new Metadata();
        headers.put(Metadata.Key.of("authorization", Metadata.ASCII_STRING_MARSHALLER), authorization);
        return ClientInterceptors.intercept(channel, MetadataUtils.newAttachHeadersInterceptor(headers));
    }

    public static RunRequest request(Step... steps) {
        return RunRequest.newBuilder().addAllSteps(List.of(steps)).build();
    }

    public static Step get(String key) {
        return Step.newBuilder().setGet(Get.newBuilder().setKey(key)).build();
    }

    public static Step put(String key, String text) {
        Put put = Put.newBuilder()
                .setKey(key)
                .setValue(Value.newBuilder().setText(text))
                .build();
        return Step.newBuilder().setPut(put).build();
    }

    public static Step nested(int depth, Step innermost) {
        Step step = innermost;
        for (int level = 0; level < depth; level++) {
            step = Step.newBuilder().setChild(Child.newBuilder().addSteps(step)).build();
        }
        return step;
    }

    public static <T> T next(BlockingQueue<T> queue) throws InterruptedException {
        T item = queue.poll(60, SECONDS);
        assertThat(item).as("the next item within a minute").isNotNull();
        return item;
    }

    /** Asserts the code and the ErrorInfo of a failed call, and goes on to its message. */
    public static AbstractStringAssert<?> assertFails(Status.Code code, String reason, ThrowingCallable call)
            throws InvalidProtocolBufferException {
        StatusRuntimeException failure = catchThrowableOfType(StatusRuntimeException.class, call);
        assertThat(failure).isNotNull();
        assertThat(failure.getStatus().getCode()).as(failure.getMessage()).isEqualTo(code);
        ErrorInfo info = StatusProto.fromThrowable(failure).getDetails(0).unpack(ErrorInfo.class);
        assertThat(info.getDomain()).isEqualTo("tactus");
        assertThat(info.getReason()).isEqualTo(reason);
        return assertThat(failure.getStatus().getDescription());
    }
}
