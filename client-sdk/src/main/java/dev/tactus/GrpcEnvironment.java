package dev.tactus;

import dev.tactus.internal.environment.Connection;
import dev.tactus.internal.environment.Environment;
import dev.tactus.internal.format.ClientSecurity;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import io.grpc.ManagedChannel;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import io.grpc.netty.shaded.io.netty.channel.EventLoop;
import io.grpc.netty.shaded.io.netty.channel.EventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.MultiThreadIoEventLoopGroup;
import io.grpc.netty.shaded.io.netty.channel.nio.NioIoHandler;
import io.grpc.netty.shaded.io.netty.channel.socket.nio.NioSocketChannel;
import io.grpc.netty.shaded.io.netty.util.concurrent.DefaultThreadFactory;
import java.net.URI;
import java.net.URISyntaxException;
import java.security.SecureRandom;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.Executor;
import java.util.concurrent.Future;
import java.util.concurrent.TimeUnit;

/** The real world. The loop is the thread that also does the I/O, so a round trip changes threads only twice. */
final class GrpcEnvironment implements Environment {
    private static final int HIGHEST_PORT = 65_535;

    /** Closed channels hand their last tasks to the loop, which stops once it has been idle this long. */
    private static final long QUIET_MILLIS = 200;

    private final SecureRandom random = new SecureRandom();
    private final ClientSecurity security;
    private final Executor callbacks;
    private final EventLoopGroup group;
    private final EventLoop loop;

    GrpcEnvironment(List<String> addresses, ClientSecurity security) {
        this("tactus", addresses, security);
    }

    private GrpcEnvironment(String name, List<String> addresses, ClientSecurity security) {
        addresses.forEach(GrpcEnvironment::target);
        addresses.forEach(
                address -> security.checkHost(URI.create("//" + address).getHost()));
        this.security = security;
        callbacks = new CallbackThreads(new DefaultThreadFactory(name + "-callback", true));
        group = new MultiThreadIoEventLoopGroup(
                1, new DefaultThreadFactory(name + "-io", true), NioIoHandler.newFactory());
        loop = group.next();
    }

    @Override
    public Environment hardLane() {
        return new GrpcEnvironment("tactus-hard", List.of(), security);
    }

    /** Applies the rule that gRPC does, which would otherwise throw on the loop when the stream opens. */
    private static String target(String address) {
        String problem = "address " + Failures.quote(address)
                + " is not HOST:PORT, such as localhost:7400; a host name has only letters, digits, '-' and '.'";
        try {
            URI parsed = new URI("//" + address).parseServerAuthority();
            int port = parsed.getPort();
            if (port < 1 || port > HIGHEST_PORT || !address.equals(parsed.getHost() + ":" + port)) {
                throw new IllegalArgumentException(problem);
            }
            return new URI("dns", "", "/" + address, null).toString();
        } catch (URISyntaxException e) {
            throw new IllegalArgumentException(problem, e);
        }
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

    /** Each stream has a new channel, which looks the name up again and inherits no dead socket or long backoff. */
    @Override
    public Connection connect(String address, Connection.Listener listener) {
        ManagedChannel channel = security.configure(
                        NettyChannelBuilder.forTarget(target(address), security.credentials()))
                .eventLoopGroup(group)
                .channelType(NioSocketChannel.class)
                .directExecutor()
                .disableRetry()
                .disableServiceConfigLookUp()
                .maxInboundMessageSize(Limits.MESSAGE_BYTES)
                .build();
        URI node = URI.create("//" + address);
        return new GrpcConnection(
                channel,
                loop,
                listener,
                () -> CompletableFuture.supplyAsync(
                        () -> Optional.ofNullable(security.diagnose(node.getHost(), node.getPort())), callbacks));
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored")
    public void close() {
        group.shutdownGracefully(QUIET_MILLIS, 10 * QUIET_MILLIS, TimeUnit.MILLISECONDS);
    }
}
