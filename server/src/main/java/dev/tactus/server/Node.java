package dev.tactus.server;

import static java.util.stream.Collectors.toMap;

import com.google.common.base.Throwables;
import dev.tactus.clock.Clock;
import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.Coordinator;
import dev.tactus.coordinator.gateway.Gateway;
import dev.tactus.internal.format.FeatureLevel;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.multicast.ratis.RatisLog;
import dev.tactus.multicast.ratis.RatisSettings;
import dev.tactus.server.api.Backend;
import dev.tactus.server.api.GrpcServer;
import dev.tactus.server.disk.DiskGauge;
import dev.tactus.server.disk.DiskWatch;
import dev.tactus.server.http.NodeMeters;
import dev.tactus.server.http.Site;
import dev.tactus.server.loop.Fuse;
import dev.tactus.server.loop.NettyLoop;
import dev.tactus.server.loop.SystemClock;
import dev.tactus.server.peer.Dialer;
import dev.tactus.server.peer.Mailboxes;
import dev.tactus.server.peer.PeerNetwork;
import dev.tactus.server.security.NodeSecurity;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.Position;
import java.io.IOException;
import java.net.InetSocketAddress;
import java.nio.file.Path;
import java.security.SecureRandom;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Deque;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionStage;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * A running node, which any Java program can embed.
 *
 * <p>The gRPC server, the gateway and the coordinator share one thread. The participant has a second,
 * and its store three more. The HTTP server has one.
 */
public final class Node implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(Node.class);

    private final NodeSettings settings;
    private final Peer self;
    private final List<Peer> coordinators;
    private final Mailboxes mailboxes;
    private final Clock clock = new SystemClock();
    private final ClockSync sync = new ClockSync(clock);
    private final Fuse fuse = new Fuse();
    private final CompletableFuture<Void> serving = new CompletableFuture<>();
    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();

    /** What has been opened, latest first: each part may use those opened before it. */
    private final Deque<AutoCloseable> parts = new ArrayDeque<>();

    private final NodeMeters meters = own(new NodeMeters());

    /**
     * No role gets a message before it has started. The roles of a loop start in one task, and the
     * participant's loop goes first, since a participant speaks only when a leader has spoken to it.
     */
    private final Map<NettyLoop, List<Runnable>> starts = new LinkedHashMap<>();

    /** Null without --security. Set before any port opens. */
    private @Nullable NodeSecurity security;

    /** Null unless the node is a participant. Set before any port opens. */
    private @Nullable StoreSupervisor store;

    private volatile boolean closing;

    private Node(NodeSettings settings) {
        this.settings = settings;
        this.self = new Peer(settings.id, settings.advertise.toString());
        this.coordinators = settings.peers.stream()
                .map(peer -> new Peer(peer.id(), peer.grpc().toString()))
                .toList();
        this.mailboxes = new Mailboxes(settings.id, coordinators);
        fuse.blown().thenAccept(cause -> {
            if (!closing) {
                failure.complete(cause);
            }
        });
    }

    /**
     * Starts a node, and returns once it listens.
     *
     * @throws IOException with a message for the operator, if a port or the data cannot be used
     */
    public static Node start(NodeSettings settings) throws IOException {
        return start(settings, null);
    }

    /** @param nearlyFull takes the place of measuring the disk, unless it is null */
    static Node start(NodeSettings settings, @Nullable BooleanSupplier nearlyFull) throws IOException {
        Node node = new Node(settings);
        try {
            node.open(nearlyFull);
            return node;
        } catch (IOException | RuntimeException | Error failed) {
            node.close();
            throw failed;
        }
    }

    /** The version of this build, as its jar states it. */
    public static String release() {
        return Objects.requireNonNullElse(Node.class.getPackage().getImplementationVersion(), "(not packaged)");
    }

    /** Completes when the node first has a leader, and so can answer calls. */
    public CompletableFuture<Void> serving() {
        return serving.copy();
    }

    /** Completes with the cause if the node stops working by itself. It must still be closed. */
    public CompletableFuture<Throwable> failure() {
        return failure.copy();
    }

    /** Stops the node and frees its ports and directory. Calls under way end as UNAVAILABLE. */
    @Override
    public synchronized void close() {
        closing = true;
        while (!parts.isEmpty()) {
            try {
                parts.pop().close();
            } catch (Exception failed) {
                LOG.warn("Part of node {} did not close cleanly", settings.id, failed);
            }
        }
    }

    private void open(@Nullable BooleanSupplier nearlyFull) throws IOException {
        InetSocketAddress listen = Ports.check(settings.listen, "gRPC", settings);
        InetSocketAddress raftListen =
                settings.raftListen.isPresent() ? Ports.check(settings.raftListen.get(), "Raft", settings) : null;
        InetSocketAddress httpListen = Ports.check(settings.httpListen, "HTTP", settings);
        security = settings.security.isPresent() ? own(NodeSecurity.open(settings.security.get(), settings.id)) : null;
        Dialer dialer = new Dialer(security);
        DataDirectory directory = own(DataDirectory.open(settings.data, Manifest.of(settings)));

        store = settings.roles.contains(NodeRole.PARTICIPANT) ? openParticipant(directory.store(), dialer) : null;
        Seat seat = openSeat("tactus-coordinator", dialer);
        Gateway gateway = new Gateway(host(seat, Role.ROLE_GATEWAY), member(), coordinators, sync);
        gateway.reportCluster(clusterListener(directory.clusterFile()));
        enlist(seat, Role.ROLE_GATEWAY, gateway::start, gateway::receive);
        meters.reportVerification(gateway::verification);
        BooleanSupplier gauge = nearlyFull != null ? nearlyFull : own(new DiskGauge(settings.data))::nearlyFull;
        DiskWatch disks = own(new DiskWatch(seat.loop(), dialer, settings.id, coordinators, gauge, gateway::submit));
        if (raftListen != null) {
            disks.advise(openCoordinator(seat, gateway, raftListen, directory.log())::diskShortage);
        }
        atStart(seat, disks::start);
        starts.forEach((loop, roles) -> loop.execute(() -> roles.forEach(Runnable::run)));
        CompletionStage<Void> served = serve(seat.loop(), listen, gateway, disks);
        serveHttp(seat.loop(), httpListen, gateway);
        if (store != null) {
            own(store.supervise(() -> status(seat.loop(), gateway)));
            served = served.runAfterBoth(store.accepted(), () -> {});
        }
        served.thenAccept(serving::complete);
    }

    /** Tells the filter what the directory remembers, and returns what keeps both up to date. */
    private Consumer<String> clusterListener(ClusterFile file) {
        mailboxes.filter().learn(file.recovered());
        if (file.newcomer()) {
            mailboxes.filter().markNewcomer();
        }
        return cluster -> {
            mailboxes.filter().learn(cluster);
            file.joined(cluster);
        };
    }

    private Seat openSeat(String threadName, Dialer dialer) {
        NettyLoop loop = own(new NettyLoop(threadName, fuse));
        return new Seat(loop, own(new PeerNetwork(loop, mailboxes, dialer)));
    }

    private StoreSupervisor openParticipant(Path directory, Dialer dialer) throws IOException {
        StoreSupervisor opened = own(new StoreSupervisor(directory, fuse));
        meters.countVersions(opened::estimatedRows);
        Seat seat = openSeat("tactus-participant", dialer);
        enlist(seat, Role.ROLE_PARTICIPANT, opened.open(host(seat, Role.ROLE_PARTICIPANT)), opened::receive);
        return opened;
    }

    private Backend backend(Gateway gateway) {
        return new GatewayBackend(gateway, meters, Optional.ofNullable(store));
    }

    private static CompletableFuture<Optional<GetStatusResponse>> status(NettyLoop loop, Gateway gateway) {
        CompletableFuture<Reply> reply = new CompletableFuture<>();
        Call call = Call.newBuilder()
                .setGetStatus(GetStatusRequest.getDefaultInstance())
                .build();
        loop.execute(() -> gateway.submit(call, reply::complete));
        return reply.thenApply(
                answer -> Optional.of(answer).filter(Reply::hasGetStatus).map(Reply::getGetStatus));
    }

    private Coordinator openCoordinator(Seat seat, Gateway gateway, InetSocketAddress listen, Path directory)
            throws IOException {
        Map<String, String> group = settings.peers.stream()
                .collect(toMap(CoordinatorAddress::id, peer -> peer.raft().toString()));
        RatisSettings.Tls tls = security == null ? null : new RatisSettings.Tls(security.keys(), security.trust());
        RatisLog log = own(RatisLog.open(
                new RatisSettings(settings.id, listen, group, directory, tls),
                seat.loop().urgent(),
                fuse::blow));
        gateway.reportVoting(log::votes, log::whyNotVoting);
        Coordinator coordinator = new Coordinator(
                host(seat, Role.ROLE_COORDINATOR),
                log,
                new SecureRandom(),
                sync,
                new Coordinator.Settings(coordinators, settings.checkpointBytes));
        enlist(seat, Role.ROLE_COORDINATOR, coordinator::start, coordinator::receive);
        return coordinator;
    }

    private CompletionStage<Void> serve(NettyLoop loop, InetSocketAddress listen, Gateway gateway, DiskWatch disks)
            throws IOException {
        try {
            return own(new GrpcServer(loop, listen, security, backend(gateway), mailboxes, disks.service()))
                    .serving();
        } catch (IOException failed) {
            throw Ports.cannotListen(settings.listen, "gRPC", Throwables.getRootCause(failed));
        }
    }

    private void serveHttp(NettyLoop loop, InetSocketAddress listen, Gateway gateway) throws IOException {
        try {
            own(new Site(settings.id, security, loop, backend(gateway), meters)).listen(listen);
        } catch (IOException failed) {
            throw Ports.cannotListen(settings.httpListen, "HTTP", Throwables.getRootCause(failed));
        }
    }

    private void enlist(Seat seat, Role role, Runnable start, Consumer<Envelope> receive) {
        mailboxes.add(role, seat.loop(), receive);
        atStart(seat, start);
    }

    private void atStart(Seat seat, Runnable start) {
        starts.computeIfAbsent(seat.loop(), loop -> new ArrayList<>()).add(start);
    }

    private Host host(Seat seat, Role role) {
        return new Host(self, role, seat.loop(), clock, seat.network());
    }

    private Member member() {
        return Member.newBuilder()
                .setId(self.id())
                .setAddress(self.address())
                .setFeatureLevel(FeatureLevel.LATEST)
                .setRelease(release())
                .setCoordinator(settings.roles.contains(NodeRole.COORDINATOR))
                .setParticipant(settings.roles.contains(NodeRole.PARTICIPANT))
                .build();
    }

    private <T extends AutoCloseable> T own(T part) {
        parts.push(part);
        return part;
    }

    /** A thread for roles, and its connections to other nodes. */
    private record Seat(NettyLoop loop, PeerNetwork network) {}

    private record GatewayBackend(Gateway gateway, NodeMeters meters, Optional<StoreSupervisor> store)
            implements Backend {
        @Override
        public Runnable submit(Call call, Consumer<Reply> done) {
            return gateway.submit(call, meters.timed(call, done));
        }

        @Override
        public boolean leads() {
            return gateway.leads();
        }

        @Override
        public ClusterHistory history() {
            return gateway.history();
        }

        @Override
        public Position position() {
            return gateway.position();
        }

        @Override
        public boolean hasLeader() {
            return gateway.hasLeader();
        }

        @Override
        public Optional<String> whyNotServing() {
            return gateway.whyNotServing();
        }

        @Override
        public Optional<String> whyNoCommits() {
            return gateway.whyNoCommits();
        }

        @Override
        public Optional<String> whyNotReady() {
            return gateway.whyNotReady().or(() -> store.flatMap(StoreSupervisor::problem));
        }
    }
}
