package dev.tactus.node.grpc;

import static java.util.concurrent.TimeUnit.MINUTES;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.peer.Mailboxes;
import dev.tactus.node.peer.PeerEndpoint;
import dev.tactus.node.security.NodeSecurity;
import io.grpc.Server;
import io.grpc.ServerInterceptors;
import io.grpc.ServerServiceDefinition;
import io.grpc.netty.shaded.io.grpc.netty.GrpcSslContexts;
import io.grpc.netty.shaded.io.grpc.netty.NettyServerBuilder;
import io.grpc.netty.shaded.io.netty.handler.ssl.ClientAuth;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.List;
import java.util.concurrent.CompletionStage;
import org.jspecify.annotations.Nullable;

/** A node's gRPC port, which serves both clients and other nodes. */
public final class GrpcServer implements AutoCloseable {
    private static final int CALLS_PER_CONNECTION = 1024;
    private static final int CLIENT_CONNECTIONS = 4096;
    private static final int OTHER_CONNECTIONS = 1024;

    private final PublicServices services;
    private final Server server;

    /**
     * Starts to listen. Call it from another thread than the loop's.
     *
     * @param security null for plain text, open to all
     */
    public GrpcServer(
            NettyLoop loop,
            InetSocketAddress listen,
            @Nullable NodeSecurity security,
            Backend backend,
            Mailboxes mailboxes,
            ServerServiceDefinition... internal)
            throws IOException {
        services = new PublicServices(backend, loop);
        ConnectionLimiter connections = new ConnectionLimiter(CLIENT_CONNECTIONS, OTHER_CONNECTIONS);
        // Interceptors run in the reverse of the order in which they are added.
        NettyServerBuilder builder =
                loop.server(listen).channelFactory(connections::listener).intercept(connections);
        if (security != null) {
            // Clients send no certificate. Any certificate that is sent must be a node's.
            builder.sslContext(GrpcSslContexts.configure(SslContextBuilder.forServer(security.keys()))
                            .trustManager(security.trust())
                            .clientAuth(ClientAuth.OPTIONAL)
                            .build())
                    .intercept(new AuthInterceptor(security.tokens()));
        }
        RequestMemoryLimiter memoryLimiter = new RequestMemoryLimiter(loop);
        PositionInterceptor positions = new PositionInterceptor(backend::position);
        services.definitions()
                .forEach(
                        service -> builder.addService(ServerInterceptors.intercept(service, positions, memoryLimiter)));
        server = builder.addStreamTracerFactory(memoryLimiter)
                .addService(PeerEndpoint.service(mailboxes))
                .addServices(List.of(internal))
                .maxInboundMessageSize(PeerEndpoint.MESSAGE_BYTES)
                .maxConcurrentCallsPerConnection(CALLS_PER_CONNECTION)
                // Otherwise a channel that a client has leaked would count against the connection limit for ever.
                .maxConnectionIdle(5, MINUTES)
                .permitKeepAliveTime(1, SECONDS)
                .permitKeepAliveWithoutCalls(true)
                .keepAliveTime(30, SECONDS)
                .keepAliveTimeout(20, SECONDS)
                .build()
                .start();
    }

    /** Completes when the node first has a leader. */
    public CompletionStage<Void> serving() {
        return services.serving();
    }

    /** Stops listening and drops every connection. */
    @Override
    public void close() {
        server.shutdownNow();
    }
}
