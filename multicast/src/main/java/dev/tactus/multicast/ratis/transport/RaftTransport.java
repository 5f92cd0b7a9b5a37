package dev.tactus.multicast.ratis.transport;

import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.membership.Membership;
import dev.tactus.multicast.ratis.server.LogLifecycle;
import java.io.IOException;
import java.lang.reflect.InvocationHandler;
import java.lang.reflect.InvocationTargetException;
import java.lang.reflect.Proxy;
import java.util.Collection;
import java.util.Map;
import java.util.Objects;
import java.util.concurrent.ConcurrentHashMap;
import java.util.function.Supplier;
import org.apache.ratis.conf.Parameters;
import org.apache.ratis.grpc.GrpcConfigKeys;
import org.apache.ratis.grpc.GrpcFactory;
import org.apache.ratis.grpc.GrpcTlsConfig;
import org.apache.ratis.grpc.server.GrpcServicesImpl;
import org.apache.ratis.proto.RaftProtos.AppendEntriesRequestProto;
import org.apache.ratis.proto.RaftProtos.InstallSnapshotRequestProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteReplyProto;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.rpc.RpcFactory;
import org.apache.ratis.rpc.RpcType;
import org.apache.ratis.server.RaftServer;
import org.apache.ratis.server.RaftServerRpc;
import org.apache.ratis.server.ServerFactory;
import org.apache.ratis.server.leader.FollowerInfo;
import org.apache.ratis.server.leader.LeaderState;
import org.apache.ratis.server.leader.LogAppender;
import org.apache.ratis.thirdparty.io.grpc.Status;
import org.apache.ratis.thirdparty.io.grpc.StatusRuntimeException;
import org.apache.ratis.util.JavaUtils;
import org.apache.ratis.util.Timestamp;
import org.jspecify.annotations.Nullable;

/** Ratis's gRPC transport, with a {@link FollowerAppender} for each follower, and a {@link RaftRequestFilter}. */
public final class RaftTransport implements ServerFactory {
    private static final String KEY = RaftTransport.class.getName();

    /** Ratis cancels a request for a vote after an election timeout, part of which passes before it is sent. */
    private static final int UNANSWERED_VOTE_MILLIS = RatisTuning.MIN_ELECTION_MILLIS * 4 / 5;

    private final RaftRequestFilter filter;
    private final GrpcFactory grpc;
    final Membership membership;
    final FollowerPacing pacing;
    final LogLifecycle lifecycle;
    private final Map<RaftPeerId, FollowerAppender> appenders = new ConcurrentHashMap<>();
    private volatile @Nullable GrpcServicesImpl services;
    private final Supplier<PeerChannels> channels =
            JavaUtils.memoize(() -> new PeerChannels(services().getProxies()));

    /** Ratis finds a transport by the name of a class. */
    public static final class Type implements RpcType {
        @Override
        public String name() {
            return Type.class.getName();
        }

        @Override
        public RpcFactory newFactory(Parameters parameters) {
            return parameters.getNonNull(KEY, RaftTransport.class);
        }
    }

    public RaftTransport(RaftPort port, RaftRequestFilter filter, FollowerPacing pacing, @Nullable GrpcTlsConfig tls) {
        this.lifecycle = filter.lifecycle();
        this.pacing = pacing;
        this.filter = filter;
        this.membership = filter.membership();
        Parameters parameters = new Parameters();
        GrpcConfigKeys.Server.setServicesCustomizer(parameters, port);
        if (tls != null) {
            GrpcConfigKeys.TLS.setConf(parameters, tls);
        }
        grpc = new GrpcFactory(parameters);
    }

    /** What {@link Type} needs to find this transport. */
    public Parameters parameters() {
        Parameters parameters = new Parameters();
        parameters.put(KEY, this, RaftTransport.class);
        return parameters;
    }

    @Override
    public RpcType getRpcType() {
        return grpc.getRpcType();
    }

    @Override
    @SuppressWarnings("FutureReturnValueIgnored") // The proxy returns it to Ratis.
    public RaftServerRpc newRaftServerRpc(RaftServer server) {
        Map<String, Call> inbound = Map.of(
                "requestVote", request -> filter.vote(server, (RequestVoteRequestProto) request),
                "appendEntriesAsync", request -> filter.append(server, (AppendEntriesRequestProto) request),
                "installSnapshot", request -> filter.install(server, (InstallSnapshotRequestProto) request));
        services = (GrpcServicesImpl) grpc.newRaftServerRpc(intercept(RaftServer.class, server, inbound));

        // The peers that Ratis would add come from its log, with the addresses that the cluster was formed with.
        Call askForVote = request -> askForVote((RequestVoteRequestProto) request);
        return intercept(
                RaftServerRpc.class, services(), Map.of("requestVote", askForVote, "addRaftPeers", ignored -> ignored));
    }

    @Override
    public LogAppender newLogAppender(RaftServer.Division server, LeaderState leader, FollowerInfo follower) {
        FollowerAppender appender = new FollowerAppender(server, leader, follower, this);
        appenders.put(follower.getId(), appender);
        return appender;
    }

    GrpcServicesImpl services() {
        return Objects.requireNonNull(services, "Ratis is not built yet");
    }

    /** The appenders of the latest leadership. */
    Collection<FollowerAppender> appenders() {
        return appenders.values();
    }

    /**
     * Replaces the channel to a peer, which also resolves its name again. Ratis never does, though a channel backs off
     * for minutes after a failure, and a connection can die silently.
     */
    void redial(RaftPeerId peer) {
        // Ratis gives open calls 3 s a channel to end, unless the thread is interrupted. These calls never would.
        boolean interrupted = Thread.currentThread().isInterrupted();
        Thread.currentThread().interrupt();
        services().getProxies().resetProxy(peer);
        if (!interrupted) {
            var unused = Thread.interrupted();
        }
    }

    /** Gives Ratis the coordinators' current addresses: before it starts, and again as they change. It blocks. */
    public void updateAddresses() throws IOException {
        channels.get().follow(membership.standing().getCoordinatorsMap());
    }

    private RequestVoteReplyProto askForVote(RequestVoteRequestProto unmarked) throws IOException {
        RequestVoteRequestProto request = unmarked.toBuilder()
                .setServerRequest(membership.fencing.mark(unmarked.getServerRequest()))
                .build();
        filter.checkCampaign(request);
        RaftPeerId peer = RaftPeerId.valueOf(request.getServerRequest().getReplyId());
        Timestamp sent = Timestamp.currentTime();
        try {
            return services().requestVote(request);
        } catch (StatusRuntimeException e) {
            if (e.getStatus().getCode() == Status.Code.UNAVAILABLE) {
                redial(peer);
                return services().requestVote(request);
            }
            if (sent.elapsedTimeMs() > UNANSWERED_VOTE_MILLIS) {
                redial(peer);
            }
            throw e;
        }
    }

    private interface Call {
        Object with(Object request) throws IOException;
    }

    /** Replaces the named methods, of one parameter each, in an interface that has dozens. */
    private static <T> T intercept(Class<T> type, T target, Map<String, Call> calls) {
        InvocationHandler handler = (proxy, method, arguments) -> {
            Call call = calls.get(method.getName());
            try {
                return call != null ? call.with(arguments[0]) : method.invoke(target, arguments);
            } catch (InvocationTargetException e) {
                throw e.getCause();
            }
        };
        return type.cast(Proxy.newProxyInstance(type.getClassLoader(), new Class<?>[] {type}, handler));
    }
}
