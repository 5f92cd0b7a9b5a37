package dev.tactus.internal.transport;

import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.environment.Environment.Timer;
import dev.tactus.internal.network.HostNames;
import dev.tactus.internal.network.HostResolver;
import dev.tactus.internal.security.ClientSecurity;
import dev.tactus.v1.Failure;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.RejectedExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.function.Consumer;
import java.util.function.Supplier;

/** The production environment. The loop also does the I/O, so a round trip changes threads only twice. */
public final class GrpcEnvironment implements Environment {
    /** A node of release 0.1.0 does not split a watch's message, and sends one of up to this size. */
    private static final int INBOUND_BYTES = 64 << 20;

    /** Closed channels hand their last tasks to the loop, which stops once it has been idle this long. */
    private static final long QUIET_MILLIS = 200;

    private final SecureRandom random = new SecureRandom();
    private final ClientSecurity security;
    private final Executor callbacks;
    private final EventLoopGroup group;
    private final EventLoop loop;

    public GrpcEnvironment(List<String> addresses, ClientSecurity security) {
        this("tactus", addresses, security);
    }

    private GrpcEnvironment(String name, List<String> addresses, ClientSecurity security) {
        addresses.stream().map(HostAndPort::parse).toList().forEach(node -> security.checkHost(node.host()));
        this.security = security;
        callbacks = new CallbackExecutor(new DefaultThreadFactory(name + "-callback", true));
        group = new MultiThreadIoEventLoopGroup(
                1, new DefaultThreadFactory(name + "-io", true), NioIoHandler.newFactory());
        loop = group.next();
    }

    @Override
    public Environment hardLane() {
        return new GrpcEnvironment("tactus-hard", List.of(), security);
    }

    @Override
    public long nanoTime() {
        return System.nanoTime();
    }

    @Override
    public long randomLong() {
        return random.nextLong();
    }

    @Override
    public void execute(Runnable task) {
        loop.execute(task);
    }

    @Override
    public Timer schedule(long delayNanos, Runnable task) {
        Future<?> scheduled = loop.schedule(task, delayNanos, TimeUnit.NANOSECONDS);
        return () -> scheduled.cancel(false);
    }

    @Override
    public void runCallback(Runnable callback) {
        callbacks.execute(callback);
    }

    @Override
    public Connection connect(String address, Connection.Listener listener) {
        return connectAt(address, HostAndPort.parse(address).host(), listener);
    }

    /**
     * Each stream has a new channel, which inherits no dead socket or long backoff. With TLS the certificate is checked
     * against the name that all nodes share, whichever host is dialled.
     */
    @Override
    public Connection connectAt(String address, String host, Connection.Listener listener) {
        HostAndPort node = HostAndPort.parse(address);
        NettyChannelBuilder builder =
                NettyChannelBuilder.forTarget(HostResolver.target(host, node.port()), security.credentials());
        if (!host.equals(node.host())) {
            builder.proxyDetector(target -> null);
            if (HostResolver.fitsUri(node.host())) {
                builder.overrideAuthority(address);
            }
        }
        ManagedChannel channel = security.configure(builder)
                .eventLoopGroup(group)
                .channelType(NioSocketChannel.class)
                .directExecutor()
                .disableRetry()
                .disableServiceConfigLookUp()
                .maxInboundMessageSize(INBOUND_BYTES)
                .build();
        Supplier<Optional<Failure>> diagnosis = () -> Optional.ofNullable(security.diagnose(host, node.port()));
        return new GrpcConnection(channel, loop, listener, () -> CompletableFuture.supplyAsync(diagnosis, callbacks));
    }

    @Override
    public void resolve(String address, Consumer<List<String>> hosts) {
        HostAndPort node = HostAndPort.parse(address);
        if (HostNames.isOneMachine(node.host())) {
            hosts.accept(List.of());
            return;
        }
        callbacks.execute(() -> {
            List<String> found = HostNames.lookUp(node.host(), node.port());
            try {
                loop.execute(() -> hosts.accept(found));
            } catch (RejectedExecutionException closed) {
                // The client has shut down, so nobody waits for the answer.
            }
        });
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored")
    public void close() {
        group.shutdownGracefully(QUIET_MILLIS, 10 * QUIET_MILLIS, TimeUnit.MILLISECONDS);
    }
}
