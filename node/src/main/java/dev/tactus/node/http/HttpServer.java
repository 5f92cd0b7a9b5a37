package dev.tactus.node.http;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.net.InetAddresses;
import dev.tactus.node.security.NodeSecurity;
import io.grpc.netty.shaded.io.netty.bootstrap.ServerBootstrap;
import io.grpc.netty.shaded.io.netty.channel.Channel;
import io.grpc.netty.shaded.io.netty.channel.ChannelFuture;
import io.grpc.netty.shaded.io.netty.channel.ChannelInitializer;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.grpc.netty.shaded.io.netty.channel.SingleThreadIoEventLoop;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioServerSocketChannel;
import io.grpc.netty.shaded.io.netty.handler.codec.http.HttpServerCodec;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContext;
import io.grpc.netty.shaded.io.netty.handler.ssl.SslContextBuilder;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/** A node's HTTP port. It has one thread and few connections, each closed after one request or a timeout. */
@SuppressWarnings("FutureReturnValueIgnored") // Nothing waits for a connection to close.
final class HttpServer implements AutoCloseable {
    static final int MAX_CONNECTIONS = 64;

    private final EventLoop thread =
            new SingleThreadIoEventLoop(null, new DefaultThreadFactory("tactus-http"), NioIoHandler.newFactory());
    private final Duration connectionLife;

    /** Oldest first. Owned by the thread. */
    private final Map<Channel, HttpRequestHandler> connections = new LinkedHashMap<>();

    HttpServer(Duration connectionLife) {
        this.connectionLife = connectionLife;
    }

    /** The server's thread, for the work of its pages. */
    Executor thread() {
        return thread;
    }

    /**
     * Starts to serve pages, each at its path.
     *
     * @param security null for plain text
     */
    void listen(InetSocketAddress address, @Nullable NodeSecurity security, Map<String, HttpPage> pages)
            throws IOException {
        SslContext tls = security == null
                ? null
                : SslContextBuilder.forServer(security.keys()).build();
        Predicate<String> hosts = security == null && address.getAddress().isLoopbackAddress()
                ? host -> isLocal(host, address)
                : host -> true;
        ChannelFuture bound = new ServerBootstrap()
                .group(thread)
                .channel(NioServerSocketChannel.class)
                .childHandler(new ChannelInitializer<>() {
                    @Override
                    protected void initChannel(Channel channel) {
                        accept(channel, tls, new HttpRequestHandler(pages, hosts));
                    }
                })
                .bind(address)
                .awaitUninterruptibly();
        if (!bound.isSuccess()) {
            throw new IOException(bound.cause());
        }
    }

    /** Stops listening and drops every connection. */
    @Override
    public void close() {
        thread.shutdownGracefully(0, 5, SECONDS).awaitUninterruptibly();
    }

    /** Prevents DNS rebinding, by which a web site could read an unsecured node through its visitor's browser. */
    private static boolean isLocal(String host, InetSocketAddress listen) {
        return InetAddresses.isInetAddress(host)
                || host.equalsIgnoreCase("localhost")
                || host.equalsIgnoreCase(listen.getHostString());
    }

    private void accept(Channel channel, @Nullable SslContext tls, HttpRequestHandler handler) {
        if (connections.size() >= MAX_CONNECTIONS) {
            // Evict a connection that has sent no request, so that idle ones cannot keep a health check out.
            Channel victim = connections.entrySet().stream()
                    .filter(open -> !open.getValue().hasRequest())
                    .map(Map.Entry::getKey)
                    .findFirst()
                    .orElse(channel);
            connections.remove(victim);
            victim.close();
            if (victim.equals(channel)) {
                return;
            }
        }
        connections.put(channel, handler);
        Future<?> end = thread.schedule(() -> channel.close(), connectionLife.toNanos(), NANOSECONDS);
        channel.closeFuture().addListener(closed -> {
            end.cancel(false);
            connections.remove(channel);
        });
        if (tls != null) {
            channel.pipeline().addLast(tls.newHandler(channel.alloc()));
        }
        channel.pipeline().addLast(new HttpServerCodec(), handler);
    }
}
