package dev.tactus.node;

import dev.tactus.gateway.NodeHealth;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.node.config.Address;
import dev.tactus.node.grpc.Backend;
import dev.tactus.node.grpc.GrpcServer;
import dev.tactus.node.loop.FailStop;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.peer.Mailboxes;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Position;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.util.Optional;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.function.Consumer;

/** A node's real gRPC port with no roles behind it, so that a test decides when and how calls are answered. */
public final class StubNode implements Backend, AutoCloseable {
    private static final ClusterHistory HISTORY =
            ClusterHistory.newBuilder().setCluster("00000000000000c1").build();

    public record SubmittedCall(Call call, Consumer<Reply> done) {}

    public final FailStop failStop = new FailStop();
    public final NettyLoop loop = new NettyLoop("test-port", failStop);
    public final BlockingQueue<SubmittedCall> submitted = new LinkedBlockingQueue<>();
    public final BlockingQueue<Call> abandoned = new LinkedBlockingQueue<>();
    public volatile boolean leader = true;
    private final GrpcServer server;

    public StubNode(Address address, Mailboxes mailboxes) throws IOException {
        server = new GrpcServer(loop, new InetSocketAddress(address.host(), address.port()), null, this, mailboxes);
    }

    @Override
    public Runnable submit(Call call, Consumer<Reply> done) {
        submitted.add(new SubmittedCall(call, done));
        return () -> abandoned.add(call);
    }

    @Override
    public boolean leads() {
        return leader;
    }

    @Override
    public ClusterHistory history() {
        return HISTORY;
    }

    @Override
    public Position position() {
        return Positions.at(HISTORY, 1);
    }

    @Override
    public boolean hasLeader() {
        return leader;
    }

    @Override
    public Optional<String> whyNotServing() {
        return leader ? Optional.empty() : Optional.of("no leader");
    }

    @Override
    public NodeHealth health() {
        return new NodeHealth(whyNotServing(), whyNotServing(), whyNotServing());
    }

    public void onLoop(Runnable task) {
        CompletableFuture.runAsync(task, loop).join();
    }

    @Override
    public void close() {
        server.close();
        loop.close();
    }
}
