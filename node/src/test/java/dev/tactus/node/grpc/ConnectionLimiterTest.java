package dev.tactus.node.grpc;

import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.Empty;
import dev.tactus.node.Eventually;
import dev.tactus.node.RawClient;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.loop.FailStop;
import dev.tactus.node.loop.NettyLoop;
import io.grpc.CallOptions;
import io.grpc.ConnectivityState;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.Socket;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;

/** A port with room for one client and two unclassified connections. */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class ConnectionLimiterTest {
    private static final MethodDescriptor<Empty, Empty> CLIENTS = method("tactus.v1.Service");
    private static final MethodDescriptor<Empty, Empty> NODES = method("tactus.internal.v1.Service");
    private static final MethodDescriptor<Empty, Empty> HEALTH = method(HealthGrpc.SERVICE_NAME);

    private final NettyLoop loop = new NettyLoop("test-port", new FailStop());
    private final List<ManagedChannel> channels = new ArrayList<>();
    private Address address;
    private Server server;

    @BeforeEach
    void open() throws IOException {
        address = FreePorts.address();
        ConnectionLimiter connections = new ConnectionLimiter(1, 2);
        NettyServerBuilder builder = loop.server(new InetSocketAddress(address.host(), address.port()))
                .channelFactory(connections::listener)
                .intercept(connections);
        for (MethodDescriptor<Empty, Empty> method : List.of(CLIENTS, NODES, HEALTH)) {
            builder.addService(ServerServiceDefinition.builder(method.getServiceName())
                    .addMethod(method, ServerCalls.asyncUnaryCall((request, answer) -> {
                        answer.onNext(request);
                        answer.onCompleted();
                    }))
                    .build());
        }
        server = builder.build().start();
    }

    @AfterEach
    void close() {
        channels.forEach(ManagedChannel::shutdownNow);
        server.shutdownNow();
        loop.close();
    }

    @Test
    void aClientPastTheLimitIsRefusedUntilAnotherLeavesWhileNodesAndHealthChecksGetIn() throws Exception {
        ManagedChannel first = channel();
        ManagedChannel second = channel();
        assertThat(call(first, CLIENTS)).isEqualTo(Status.Code.OK);
        assertThat(call(second, CLIENTS)).isEqualTo(Status.Code.RESOURCE_EXHAUSTED);
        assertThat(call(first, CLIENTS)).isEqualTo(Status.Code.OK);
        assertThat(call(channel(), NODES)).isEqualTo(Status.Code.OK);
        assertThat(call(channel(), HEALTH)).isEqualTo(Status.Code.OK);

        first.shutdownNow();
        Eventually.eventually("there is room", () -> call(second, CLIENTS) == Status.Code.OK);
    }

    @Test
    void theOldestStrangerGivesWayAndNoClientOrNodeDoes() throws IOException {
        ManagedChannel client = channel();
        ManagedChannel node = channel();
        call(client, CLIENTS);
        call(node, NODES);
        try (Socket oldest = socket();
                Socket older = socket();
                Socket newest = socket()) {
            // All that it ever gets is the server's settings.
            assertThat(oldest.getInputStream().readAllBytes()).hasSizeLessThan(200);
            assertThat(older.getInputStream().read()).isNotNegative();
            assertThat(newest.getInputStream().read()).isNotNegative();
            assertThat(List.of(client.getState(false), node.getState(false))).containsOnly(ConnectivityState.READY);
        }
    }

    private Socket socket() throws IOException {
        return new Socket(address.host(), address.port());
    }

    private ManagedChannel channel() {
        ManagedChannel channel = RawClient.channel(address);
        channels.add(channel);
        return channel;
    }

    private static Status.Code call(ManagedChannel channel, MethodDescriptor<Empty, Empty> method) {
        try {
            ClientCalls.blockingUnaryCall(channel, method, CallOptions.DEFAULT, Empty.getDefaultInstance());
            return Status.Code.OK;
        } catch (StatusRuntimeException refused) {
            return refused.getStatus().getCode();
        }
    }

    private static MethodDescriptor<Empty, Empty> method(String service) {
        MethodDescriptor.Marshaller<Empty> empty = ProtoUtils.marshaller(Empty.getDefaultInstance());
        return MethodDescriptor.newBuilder(empty, empty)
                .setType(MethodDescriptor.MethodType.UNARY)
                .setFullMethodName(service + "/Call")
                .build();
    }
}
