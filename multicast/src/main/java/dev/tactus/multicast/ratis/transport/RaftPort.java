package dev.tactus.multicast.ratis.transport;

import dev.tactus.multicast.ratis.membership.PeerProbe;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.util.EnumSet;
import java.util.Set;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.grpc.server.GrpcServices;
import org.apache.ratis.proto.grpc.RaftServerProtocolServiceGrpc;
import org.apache.ratis.thirdparty.io.grpc.Grpc;
import org.apache.ratis.thirdparty.io.grpc.Metadata;
import org.apache.ratis.thirdparty.io.grpc.ServerCall;
import org.apache.ratis.thirdparty.io.grpc.ServerCallHandler;
import org.apache.ratis.thirdparty.io.grpc.ServerServiceDefinition;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyServerBuilder;
import org.apache.ratis.thirdparty.io.netty.channel.EventLoopGroup;
import org.apache.ratis.thirdparty.io.netty.channel.ReflectiveChannelFactory;
import org.apache.ratis.thirdparty.io.netty.channel.ServerChannel;
import org.apache.ratis.util.NettyUtils;

/**
 * The gRPC server that other coordinators call.
 *
 * <p>One thread reads and handles every request. That saves each batch two hand-offs, and closes a race in Ratis, which
 * checks a leader's term and stores its entries under different locks: a vote in between would be cast on a log that
 * lacks entries about to be acknowledged.
 */
public final class RaftPort implements GrpcServices.Customizer, AutoCloseable {
    /** Ratis also serves its client and admin calls here, which could write entries or change the group. */
    private static final Set<String> SERVED = Set.of(
            RaftServerProtocolServiceGrpc.getRequestVoteMethod().getFullMethodName(),
            RaftServerProtocolServiceGrpc.getAppendEntriesMethod().getFullMethodName(),
            RaftServerProtocolServiceGrpc.getInstallSnapshotMethod().getFullMethodName(),
            PeerProbe.METHOD.getFullMethodName());

    private static final long STOP_SECONDS = 5;

    /** A connection that the leader has silently abandoned may hold most of a large request in memory. */
    private static final long KEEP_ALIVE_SECONDS = 20;

    private final EventLoopGroup thread;
    private final ServerServiceDefinition probe;
    private final ReceiveActivity activity;
    private final RaftConnectionLimiter limiter = new RaftConnectionLimiter();

    public RaftPort(String node, ServerServiceDefinition probe, ReceiveActivity activity) {
        this.activity = activity;
        this.probe = probe;
        thread = NettyUtils.newEventLoopGroup(node + "-log-port", 1, true);
    }

    /** Ratis binds last, when it has already written to the directory. */
    public static void checkFree(InetSocketAddress listen) throws IOException {
        try (ServerSocket socket = new ServerSocket()) {
            socket.bind(listen);
        } catch (IOException e) {
            String address = listen.getHostString() + ":" + listen.getPort();
            throw new IOException("cannot listen for Raft on " + address + ": " + e.getMessage(), e);
        }
    }

    @Override
    public NettyServerBuilder customize(NettyServerBuilder builder, EnumSet<GrpcServices.Type> types) {
        return builder.channelFactory(this::listener)
                .bossEventLoopGroup(thread)
                .workerEventLoopGroup(thread)
                .directExecutor()
                .keepAliveTime(KEEP_ALIVE_SECONDS, TimeUnit.SECONDS)
                .keepAliveTimeout(KEEP_ALIVE_SECONDS, TimeUnit.SECONDS)
                .addStreamTracerFactory(activity)
                .addService(probe)
                .intercept(this::refuseOthers);
    }

    private ServerChannel listener() {
        ServerChannel listener = new ReflectiveChannelFactory<>(NettyUtils.getServerChannelClass(thread)).newChannel();
        listener.pipeline().addLast(limiter);
        return listener;
    }

    private <Q, A> ServerCall.Listener<Q> refuseOthers(
            ServerCall<Q, A> call, Metadata headers, ServerCallHandler<Q, A> next) {
        if (SERVED.contains(call.getMethodDescriptor().getFullMethodName())) {
            limiter.identified(call.getAttributes().get(Grpc.TRANSPORT_ATTR_REMOTE_ADDR));
            return next.startCall(call, headers);
        }
        call.close(Status.PERMISSION_DENIED.withDescription("the Raft port serves only coordinators"), new Metadata());
        return new ServerCall.Listener<>() {};
    }

    @Override
    public void close() {
        thread.shutdownGracefully(0, STOP_SECONDS, TimeUnit.SECONDS)
                .awaitUninterruptibly(STOP_SECONDS, TimeUnit.SECONDS);
    }
}
