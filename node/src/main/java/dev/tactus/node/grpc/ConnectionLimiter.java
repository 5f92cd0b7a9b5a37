package dev.tactus.node.grpc;

import dev.tactus.internal.format.Failures;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.v1.Reason;
import io.grpc.Grpc;
import io.grpc.Metadata;
import io.grpc.ServerCall;
import io.grpc.ServerCallHandler;
import io.grpc.ServerInterceptor;
import io.grpc.health.v1.HealthGrpc;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelHandlerContext;
import io.grpc.netty.shaded.io.netty.channel.ChannelInboundHandlerAdapter;
import io.grpc.netty.shaded.io.netty.channel.ServerChannel;
import java.net.SocketAddress;
import java.util.HashSet;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Limits a port's connections. gRPC has no such limit, and too many would use up the file descriptors.
 *
 * <p>Other nodes and health checks share the port and must always get in, but only a call shows who has connected. So a
 * new connection is unclassified, and evicts the oldest such one if there are too many. Its first call classifies it as
 * a node's or, if there is room, as a client's. Confined to the server's loop.
 */
final class ConnectionLimiter implements ServerInterceptor {
    private record SocketPair(
            @Nullable SocketAddress local, @Nullable SocketAddress remote) {}

    private final int maxClients;
    private final int maxUnclassified;

    /** Oldest first. */
    private final Map<SocketPair, Channel> unclassified = new LinkedHashMap<>();

    private final Set<SocketPair> clients = new HashSet<>();

    ConnectionLimiter(int maxClients, int maxUnclassified) {
        this.maxClients = maxClients;
        this.maxUnclassified = maxUnclassified;
    }

    /** A listening socket for a {@link NettyLoop}, whose connections are counted here. */
    ServerChannel listener() {
        ServerChannel listener = NettyLoop.listener();
        listener.pipeline().addLast(new ChannelInboundHandlerAdapter() {
            @Override
            public void channelRead(ChannelHandlerContext context, Object accepted) {
                context.fireChannelRead(accepted);
                admit((Channel) accepted);
            }
        });
        return listener;
    }

    /** Must run after the {@link AuthInterceptor}, so that only authenticated callers keep a connection. */
    @Override
    public <Q, R> ServerCall.Listener<Q> interceptCall(
            ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
        String method = call.getMethodDescriptor().getFullMethodName();
        SocketPair sockets = new SocketPair(
                call.getAttributes().get(Grpc.TRANSPORT_ATTR_LOCAL_ADDR),
                call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR));
        if (method.startsWith("tactus.internal.")) {
            unclassified.remove(sockets);
        } else if (unclassified.containsKey(sockets) && !method.startsWith(HealthGrpc.SERVICE_NAME + "/")) {
            if (clients.size() >= maxClients) {
                String problem = "the node has its limit of " + maxClients
                        + " connections from clients; use another node, or share connections";
                return GrpcStatuses.refuse(call, Failures.of(Reason.REASON_OVERLOADED, problem));
            }
            unclassified.remove(sockets);
            clients.add(sockets);
        }
        return next.startCall(call, headers);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a connection to close.
    private void admit(Channel channel) {
        if (unclassified.size() >= maxUnclassified) {
            Iterator<Channel> byAge = unclassified.values().iterator();
            Channel oldest = byAge.next();
            byAge.remove();
            // Closing from the head of the pipeline skips HTTP/2's wait for open streams.
            oldest.pipeline().firstContext().close();
        }
        SocketPair sockets = new SocketPair(channel.localAddress(), channel.remoteAddress());
        unclassified.put(sockets, channel);
        channel.closeFuture().addListener(closed -> {
            unclassified.remove(sockets);
            clients.remove(sockets);
        });
    }
}
