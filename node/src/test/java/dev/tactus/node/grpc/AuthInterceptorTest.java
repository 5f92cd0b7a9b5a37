package dev.tactus.node.grpc;

import static dev.tactus.node.Eventually.eventually;
import static dev.tactus.node.RawClient.assertFails;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.catchThrowable;

import com.google.protobuf.Empty;
import dev.tactus.coordinator.rights.CallAuthorization;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Grant;
import dev.tactus.node.RawClient;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.security.Caller;
import dev.tactus.node.security.TokenAuthenticator;
import dev.tactus.node.security.TokenTable;
import io.grpc.CallOptions;
import io.grpc.ManagedChannel;
import io.grpc.MethodDescriptor;
import io.grpc.Server;
import io.grpc.ServerServiceDefinition;
import io.grpc.Status.Code;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.protobuf.ProtoUtils;
import io.grpc.stub.ClientCalls;
import io.grpc.stub.ServerCalls;
import io.grpc.stub.StreamObserver;
import java.net.InetSocketAddress;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Iterator;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/** A call that nobody wrote a rule for is denied, both at the port and at the leader. */
@Timeout(60)
class AuthInterceptorTest {
    private static final MethodDescriptor<Empty, Empty> NEW_CALL = MethodDescriptor.newBuilder(
                    ProtoUtils.marshaller(Empty.getDefaultInstance()),
                    ProtoUtils.marshaller(Empty.getDefaultInstance()))
            .setType(MethodDescriptor.MethodType.SERVER_STREAMING)
            .setFullMethodName("tactus.v1.AdminService/NewCall")
            .build();

    @TempDir
    Path root;

    @Test
    void aMethodWithNoRuleNeedsAdminOnAllSpacesForAsLongAsItRuns() throws Exception {
        String withoutAdmin = TokenTable.HEADER + "\n" + tokenLine("nearly", "write:*", "admin:default");
        Path file = Files.writeString(root.resolve("tokens"), withoutAdmin + tokenLine("admin", "admin:*"));
        AtomicReference<StreamObserver<Empty>> open = new AtomicReference<>();
        Address address = FreePorts.address();
        ManagedChannel channel = RawClient.channel(address);
        try (TokenAuthenticator tokens = TokenAuthenticator.watch(file)) {
            Server server = NettyServerBuilder.forAddress(new InetSocketAddress(address.host(), address.port()))
                    .intercept(new AuthInterceptor(tokens))
                    .addService(ServerServiceDefinition.builder("tactus.v1.AdminService")
                            .addMethod(NEW_CALL, ServerCalls.asyncServerStreamingCall((request, responses) -> {
                                responses.onNext(request);
                                open.set(responses);
                            }))
                            .build())
                    .build()
                    .start();
            try {
                assertFails(
                                Code.PERMISSION_DENIED,
                                "RIGHT_MISSING",
                                () -> call(channel, "Bearer nearly").next())
                        .isEqualTo("token \"nearly\" lacks the admin right on all spaces");
                Iterator<Empty> responses = call(channel, "Bearer admin");
                responses.next();

                Caller admin = tokens.caller("Bearer admin");
                Files.writeString(file, withoutAdmin);
                eventually("it is revoked", () -> open.get() != null && catchThrowable(admin::rights) != null);
                open.get().onNext(Empty.getDefaultInstance());
                open.get().onCompleted();
                assertFails(Code.UNAUTHENTICATED, "TOKEN_INVALID", responses::next);
            } finally {
                channel.shutdownNow();
                server.shutdownNow();
            }
        }
    }

    @Test
    void theLeaderAsksTheSameOfACallWithNoRule() {
        Call nearly = Call.newBuilder()
                .setGrant(Grant.newBuilder().addWrite("*").addAdmin("default"))
                .build();
        Call admin =
                Call.newBuilder().setGrant(Grant.newBuilder().addAdmin("*")).build();
        assertThatExceptionOfType(Refusal.class)
                .isThrownBy(() -> CallAuthorization.check(nearly))
                .withMessageContaining("admin right on all spaces");
        assertThat(catchThrowable(() -> CallAuthorization.check(admin))).isNull();
    }

    /** The token's secret is its name. */
    private static String tokenLine(String name, String... rights) {
        return TokenTable.line(TokenTable.grant(name, List.of(rights)), TokenTable.hash(name)) + "\n";
    }

    private static Iterator<Empty> call(ManagedChannel channel, String authorization) {
        return ClientCalls.blockingServerStreamingCall(
                RawClient.authorized(channel, authorization),
                NEW_CALL,
                CallOptions.DEFAULT,
                Empty.getDefaultInstance());
    }
}
