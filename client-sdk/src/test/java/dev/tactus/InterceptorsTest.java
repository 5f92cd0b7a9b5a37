package dev.tactus;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import com.google.protobuf.Int64Value;
import io.grpc.CallOptions;
import io.grpc.ClientInterceptor;
import io.grpc.ClientInterceptors;
import io.grpc.Context;
import io.grpc.Grpc;
import io.grpc.InsecureChannelCredentials;
import io.grpc.ManagedChannel;
import io.grpc.Metadata;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.MetadataUtils;
import io.grpc.stub.ServerCalls;
import java.io.IOException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.nio.ByteBuffer;
import java.time.Duration;
import java.util.concurrent.TimeUnit;
import java.util.function.LongSupplier;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.Test;

class InterceptorsTest extends LoopbackTest {
    private static final MethodDescriptor.Marshaller<Int64Value> NUMBER =
            ProtoUtils.marshaller(Int64Value.getDefaultInstance());
    private static final MethodDescriptor<Int64Value, Int64Value> WORK = MethodDescriptor.newBuilder(NUMBER, NUMBER)
            .setType(MethodDescriptor.MethodType.UNARY)
            .setFullMethodName("test.Service/Work")
            .build();

    private final Tactus service = Tactus.connect(node.address());
    private volatile LongSupplier work = () -> service.join(TactusInterceptors.handle(), LoopbackTest::increment);
    private final Server server;
    private final ManagedChannel channel;

    InterceptorsTest() throws IOException {
        server = NettyServerBuilder.forAddress(new InetSocketAddress(InetAddress.getLoopbackAddress(), 0))
                .addService(ServerServiceDefinition.builder("test.Service")
                        .addMethod(WORK, ServerCalls.asyncUnaryCall((request, response) -> {
                            response.onNext(Int64Value.of(work.getAsLong()));
                            response.onCompleted();
                        }))
                        .build())
                .intercept(TactusInterceptors.joining(service))
                .build()
                .start();
        channel = Grpc.newChannelBuilder("127.0.0.1:" + server.getPort(), InsecureChannelCredentials.create())
                .build();
    }

    @AfterEach
    void stopService() {
        channel.shutdownNow();
        server.shutdownNow();
        service.close();
    }

    private long call(ClientInterceptor... interceptors) {
        return ClientCalls.blockingUnaryCall(
                        ClientInterceptors.intercept(channel, interceptors),
                        WORK,
                        CallOptions.DEFAULT,
                        Int64Value.of(0))
                .getValue();
    }

    @Test
    void aServiceSeesWhatItsCallerWroteBeforeTheCall() {
        space.update(tx -> {
            ClientInterceptor within = TactusInterceptors.within(tx);
            tx.put(SimulatedTest.COUNTER, 41L);
            assertThat(call(within)).isEqualTo(42);
        });
        assertThat(cluster.number("counter")).isEqualTo(42);
    }

    @Test
    void theCallHasTheDeadlineOfTheChildThatMakesIt() {
        work = () -> Context.current().getDeadline().timeRemaining(TimeUnit.SECONDS);
        long seconds = space.run(
                Options.within(Duration.ofMinutes(5)),
                tx -> tx.child(
                        Options.within(Duration.ofSeconds(50)), child -> call(TactusInterceptors.within(child))));
        assertThat(seconds).isBetween(1L, 50L);
    }

    @Test
    void knownAbortsTravelBothWays() {
        tactus.knownAborts().add(1);
        service.knownAborts().add(2);
        space.update(tx -> call(TactusInterceptors.within(tx)));
        assertThat(service.knownAborts().latest())
                .isEqualTo(ByteBuffer.allocate(16).putLong(1).putLong(2).array());
        assertThat(tactus.knownAborts().latest())
                .isEqualTo(ByteBuffer.allocate(16).putLong(2).putLong(1).array());
    }

    @Test
    void aFailureInTheServiceBecomesTheCallsStatus() {
        work = () -> service.join(TactusInterceptors.handle(), tx -> {
            tx.checkPresent("absent");
            return 0L;
        });
        assertThatThrownBy(() -> space.update(tx -> call(TactusInterceptors.within(tx))))
                .hasMessageContainingAll("FAILED_PRECONDITION", "CHECK_FAILED");
    }

    @Test
    void aMissingOrMalformedHandleIsNamed() {
        assertThatThrownBy(this::call).hasMessageContainingAll("FAILED_PRECONDITION", "no transaction");
        Metadata headers = new Metadata();
        headers.put(Metadata.Key.of("tactus-handle", Metadata.ASCII_STRING_MARSHALLER), "nonsense");
        assertThatThrownBy(() -> call(MetadataUtils.newAttachHeadersInterceptor(headers)))
                .hasMessageContainingAll("INVALID_ARGUMENT", "not a transaction handle");
    }
}
