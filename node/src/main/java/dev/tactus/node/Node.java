package dev.tactus.node;

import static java.util.stream.Collectors.toMap;

import com.google.common.base.Throwables;
import dev.tactus.clock.Clock;
import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.Coordinator;
import dev.tactus.gateway.Gateway;
import dev.tactus.gateway.NodeHealth;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.Role;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.multicast.ratis.RatisLog;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.ListenPorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.node.data.ClusterIdFile;
import dev.tactus.node.data.DataDirectory;
import dev.tactus.node.data.Manifest;
import dev.tactus.node.disk.DiskFullReporter;
import dev.tactus.node.disk.DiskSpaceMonitor;
import dev.tactus.node.grpc.Backend;
import dev.tactus.node.grpc.GrpcServer;
import dev.tactus.node.http.HttpRoutes;
import dev.tactus.node.http.NodeMeters;
import dev.tactus.node.loop.FailStop;
import dev.tactus.node.loop.NettyLoop;
import dev.tactus.node.loop.SystemClock;
import dev.tactus.node.peer.Mailboxes;
import dev.tactus.node.peer.PeerDialer;
import dev.tactus.node.peer.PeerNetwork;
import dev.tactus.node.security.NodeSecurity;
import dev.tactus.node.store.StoreSupervisor;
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
    private final FailStop failStop = new FailStop();
    private final CompletableFuture<Void> serving = new CompletableFuture<>();
    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();

    /** The parts to close, latest first, since each may use those opened before it. */
    private final Deque<AutoCloseable> parts = new ArrayDeque<>();

    private final NodeMeters meters = closeLater(new NodeMeters());

    /**
     * The start-up tasks of each loop. No role may get a message before it has started, so a loop's roles start in one
     * task. The participant's loop goes first, since a participant sends only in reply to a leader.
     */
    private final Map<NettyLoop, List<Runnable>> starts = new LinkedHashMap<>();

    /** Null without --security. Set before any port opens. */
    private @Nullable NodeSecurity security;

    /** Null unless the node is a participant. Set before any port opens. */
    private @Nullable StoreSupervisor store;

    private volatile boolean closing;

    private Node(NodeSettings settings) {
        this.settings = settings;
        this.self = new Peer(settings.id(), settings.advertise().toString());
        this.coordinators = settings.peers().stream()
                .map(peer -> new Peer(peer.id(), peer.grpc().toString()))
                .toList();
        this.mailboxes = new Mailboxes(settings.id(), coordinators);
        failStop.failure().thenAccept(cause -> {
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

    /** @param nearlyFull if not null, replaces the measurement of free disk space, for tests */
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
                LOG.warn("Part of node {} did not close cleanly", settings.id(), failed);
            }
        }
    }

    private void open(@Nullable BooleanSupplier nearlyFull) throws IOException {
        InetSocketAddress listen = ListenPorts.check(settings.listen(), "gRPC", settings);
        Optional<Address> raft = settings.raftListen();
        InetSocketAddress raftListen = raft.isPresent() ? ListenPorts.check(raft.get(), "Raft", settings) : null;
        InetSocketAddress httpListen = ListenPorts.check(settings.httpListen(), "HTTP", settings);
        security = settings.security().isPresent()
                ? closeLater(NodeSecurity.open(settings.security().get(), settings.id()))
                : null;
        PeerDialer dialer = new PeerDialer(security);
        DataDirectory directory = closeLater(DataDirectory.open(settings.data(), Manifest.of(settings)));

        store = settings.roles().contains(NodeRole.PARTICIPANT) ? openParticipant(directory.store(), dialer) : null;
        RoleThread thread = openThread("tactus-coordinator", dialer);
        Gateway gateway = new Gateway(host(thread, Role.ROLE_GATEWAY), member(), coordinators, sync);
        gateway.reportCluster(clusterListener(directory.clusterFile()));
        addRole(thread, Role.ROLE_GATEWAY, gateway::start, gateway::receive);
        meters.reportVerification(gateway::verification);
        BooleanSupplier diskFull =
                nearlyFull != null ? nearlyFull : closeLater(new DiskSpaceMonitor(settings.data()))::nearlyFull;
        DiskFullReporter disks = closeLater(
                new DiskFullReporter(thread.loop(), dialer, settings.id(), coordinators, diskFull, gateway::submit));
        if (raftListen != null) {
            disks.onRefusal(openCoordinator(thread, gateway, raftListen, directory.log())::diskShortage);
        }
        atStart(thread, disks::start);
        starts.forEach((loop, roles) -> loop.execute(() -> roles.forEach(Runnable::run)));
        Backend backend = new GatewayBackend(gateway, meters, Optional.ofNullable(store));
        CompletionStage<Void> served = serve(thread.loop(), listen, backend, disks);
        serveHttp(thread.loop(), httpListen, backend);
        if (store != null) {
            closeLater(store.supervise(() -> status(thread.loop(), gateway)));
            served = served.runAfterBoth(store.accepted(), () -> {});
        }
        served.thenAccept(serving::complete);
    }

    /** Loads the stored cluster id into the message filter, and returns a listener that updates both. */
    private Consumer<String> clusterListener(ClusterIdFile file) {
        mailboxes.filter().setCluster(file.recoveredClusterId());
        if (file.isNew()) {
            mailboxes.filter().markNew();
        }
        return cluster -> {
            mailboxes.filter().setCluster(cluster);
            file.recordCluster(cluster);
        };
    }

    private RoleThread openThread(String threadName, PeerDialer dialer) {
        NettyLoop loop = closeLater(new NettyLoop(threadName, failStop));
        return new RoleThread(loop, closeLater(new PeerNetwork(loop, mailboxes, dialer)));
    }

    private StoreSupervisor openParticipant(Path directory, PeerDialer dialer) throws IOException {
        StoreSupervisor opened = closeLater(new StoreSupervisor(directory, failStop));
        meters.countVersions(opened::estimatedRows);
        RoleThread thread = openThread("tactus-participant", dialer);
        addRole(thread, Role.ROLE_PARTICIPANT, opened.open(host(thread, Role.ROLE_PARTICIPANT)), opened::receive);
        return opened;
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

    private Coordinator openCoordinator(RoleThread thread, Gateway gateway, InetSocketAddress listen, Path directory)
            throws IOException {
        Map<String, String> group = settings.peers().stream()
                .collect(toMap(CoordinatorAddress::id, peer -> peer.raft().toString()));
        RatisSettings.Tls tls = security == null ? null : new RatisSettings.Tls(security.keys(), security.trust());
        RatisLog log = closeLater(RatisLog.open(
                new RatisSettings(settings.id(), listen, group, directory, tls),
                thread.loop().urgent(),
                failStop::fail));
        gateway.reportVoting(log::votes, log::whyNotVoting);
        Host host = host(thread, Role.ROLE_COORDINATOR);
        var coordinatorSettings = new Coordinator.CoordinatorSettings(coordinators, settings.checkpointBytes());
        Coordinator coordinator = new Coordinator(host, log, new SecureRandom(), sync, coordinatorSettings);
        addRole(thread, Role.ROLE_COORDINATOR, coordinator::start, coordinator::receive);
        return coordinator;
    }

    private CompletionStage<Void> serve(
            NettyLoop loop, InetSocketAddress listen, Backend backend, DiskFullReporter disks) throws IOException {
        try {
            return closeLater(new GrpcServer(loop, listen, security, backend, mailboxes, disks.service()))
                    .serving();
        } catch (IOException failed) {
            throw ListenPorts.cannotListen(settings.listen(), "gRPC", Throwables.getRootCause(failed));
        }
    }

    private void serveHttp(NettyLoop loop, InetSocketAddress listen, Backend backend) throws IOException {
        try {
            closeLater(new HttpRoutes(settings.id(), security, loop, backend, meters))
                    .listen(listen);
        } catch (IOException failed) {
            throw ListenPorts.cannotListen(settings.httpListen(), "HTTP", Throwables.getRootCause(failed));
        }
    }

    private void addRole(RoleThread thread, Role role, Runnable start, Consumer<Envelope> receive) {
        mailboxes.add(role, thread.loop(), receive);
        atStart(thread, start);
    }

    private void atStart(RoleThread thread, Runnable start) {
        starts.computeIfAbsent(thread.loop(), loop -> new ArrayList<>()).add(start);
    }

    private Host host(RoleThread thread, Role role) {
        return new Host(self, role, thread.loop(), clock, thread.network());
    }

    private Member member() {
        return Member.newBuilder()
                .setId(self.id())
                .setAddress(self.address())
                .setFeatureLevel(FeatureLevel.LATEST)
                .setRelease(release())
                .setCoordinator(settings.roles().contains(NodeRole.COORDINATOR))
                .setParticipant(settings.roles().contains(NodeRole.PARTICIPANT))
                .build();
    }

    private <T extends AutoCloseable> T closeLater(T part) {
        parts.push(part);
        return part;
    }

    /** A thread for roles, and its connections to other nodes. */
    private record RoleThread(NettyLoop loop, PeerNetwork network) {}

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
        public NodeHealth health() {
            return gateway.health().orNotReady(store.flatMap(StoreSupervisor::problem));
        }
    }
}
