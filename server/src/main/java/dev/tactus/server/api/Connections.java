package dev.tactus.server.api;

import dev.tactus.internal.format.Failures;
import dev.tactus.server.loop.NettyLoop;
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
 * Bounds a port's connections, of which gRPC would accept any number, until the log and the store could open no file.
 *
 * <p>Other nodes and health checks use the same port and must always get in, but only a call tells who has connected.
 * So every connection is accepted as a stranger, in place of the oldest if there are too many. Its first call makes it
 * a node's or, if there is room, a client's. Confined to the server's loop.
 */
final class Connections implements ServerInterceptor {
    private record Ends(
            @Nullable SocketAddress local, @Nullable SocketAddress remote) {}

    private final int mostClients;
    private final int mostStrangers;

    /** Oldest first. */
    private final Map<Ends, Channel> strangers = new LinkedHashMap<>();

    private final Set<Ends> clients = new HashSet<>();

    Connections(int mostClients, int mostStrangers) {
        this.mostClients = mostClients;
        this.mostStrangers = mostStrangers;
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

    /** It must come after the {@link Doorkeeper}, so that only those who may call get to keep a connection. */
    @Override
    public <Q, R> ServerCall.Listener<Q> interceptCall(
            ServerCall<Q, R> call, Metadata headers, ServerCallHandler<Q, R> next) {
        String method = call.getMethodDescriptor().getFullMethodName();
        Ends ends = new Ends(
                call.getAttributes().get(Grpc.TRANSPORT_ATTR_LOCAL_ADDR),
                call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR));
        if (method.startsWith("tactus.internal.")) {
            strangers.remove(ends);
        } else if (strangers.containsKey(ends) && !method.startsWith(HealthGrpc.SERVICE_NAME + "/")) {
            if (clients.size() >= mostClients) {
                Statuses.close(
                        call,
                        Failures.of(
                                Reason.REASON_OVERLOADED,
                                "the node has its limit of " + mostClients
                                        + " connections from clients; use another node, or share connections"));
                return new ServerCall.Listener<>() {};
            }
            strangers.remove(ends);
            clients.add(ends);
        }
        return next.startCall(call, headers);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a connection to close.
    private void admit(Channel channel) {
        if (strangers.size() >= mostStrangers) {
            Iterator<Channel> byAge = strangers.values().iterator();
            Channel oldest = byAge.next();
            byAge.remove();
            // Closing from the head of the pipeline skips HTTP/2's wait for open streams.
            oldest.pipeline().firstContext().close();
        }
        Ends ends = new Ends(channel.localAddress(), channel.remoteAddress());
        strangers.put(ends, channel);
        channel.closeFuture().addListener(closed -> {
            strangers.remove(ends);
            clients.remove(ends);
        });
    }
}
