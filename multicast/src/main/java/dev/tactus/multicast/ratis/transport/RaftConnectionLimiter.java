package dev.tactus.multicast.ratis.transport;

import java.net.SocketAddress;
import java.util.Iterator;
import java.util.LinkedHashMap;
import java.util.Map;
import org.apache.ratis.thirdparty.io.netty.channel.Channel;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelHandlerContext;
import org.apache.ratis.thirdparty.io.netty.channel.ChannelInboundHandlerAdapter;
import org.jspecify.annotations.Nullable;

/**
 * Limits the connections to the Raft port that have not yet made a coordinator's call, since they could use up the
 * node's file descriptors. The oldest is closed, so a coordinator always gets in. Confined to the port's thread.
 */
final class RaftConnectionLimiter extends ChannelInboundHandlerAdapter {
    static final int MAX_UNIDENTIFIED = 128;

    private final Map<@Nullable SocketAddress, Channel> byAge = new LinkedHashMap<>();

    /** On a listening socket, each message is a new connection. */
    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a connection to close.
    public void channelRead(ChannelHandlerContext context, Object accepted) {
        context.fireChannelRead(accepted);
        if (byAge.size() >= MAX_UNIDENTIFIED) {
            Iterator<Channel> channels = byAge.values().iterator();
            Channel oldest = channels.next();
            channels.remove();
            // Closing from the head of the pipeline skips HTTP/2's wait for open streams.
            oldest.pipeline().firstContext().close();
        }
        Channel channel = (Channel) accepted;
        SocketAddress from = channel.remoteAddress();
        byAge.put(from, channel);
        channel.closeFuture().addListener(closed -> byAge.remove(from, channel));
    }

    /** A coordinator has called from this address. */
    void identified(@Nullable SocketAddress from) {
        byAge.remove(from);
    }
}
