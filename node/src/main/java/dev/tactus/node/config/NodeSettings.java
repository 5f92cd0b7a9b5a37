package dev.tactus.node.config;

import static com.google.common.base.Preconditions.checkArgument;
import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.internal.network.HostResolver;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/**
 * A node's settings, each named after its flag. {@link Builder} fills in the defaults and checks the combination.
 *
 * @param raftListen present on a coordinator, and only there
 */
public record NodeSettings(
        String id,
        Address listen,
        List<CoordinatorAddress> peers,
        Path data,
        Set<NodeRole> roles,
        Address advertise,
        Optional<Address> raftListen,
        Address httpListen,
        long checkpointBytes,
        Optional<Path> security,
        boolean insecure) {
    public static final long DEFAULT_CHECKPOINT_BYTES = 64 << 20;

    private static final int HTTP_OFFSET = 200;
    private static final long MIN_CHECKPOINT_BYTES = 64 << 10;
    private static final Pattern ID = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

    /** By default a node has both roles, and derives its Raft and HTTP ports from its gRPC port. */
    public static Builder builder(String id, Address listen, List<CoordinatorAddress> peers, Path data) {
        return new Builder(id, listen, peers, data);
    }

    public static Address defaultHttpListen(Address grpc) {
        checkArgument(
                grpc.port() + HTTP_OFFSET <= 65_535,
                "port " + grpc.port() + " leaves no room for HTTP on port + " + HTTP_OFFSET
                        + "; choose a lower port, or set the HTTP port apart");
        return grpc.withPort(grpc.port() + HTTP_OFFSET);
    }

    /** Returns a node's id, or throws IllegalArgumentException if it cannot be one. */
    public static String checkId(String id) {
        checkArgument(
                ID.matcher(id).matches(),
                quote(id) + " is not a node id: use 1 to 64 ASCII letters, digits, '.', '_' and '-',"
                        + " starting with a letter or digit");
        return id;
    }

    private static void checkPeers(List<CoordinatorAddress> peers) {
        checkArgument(!peers.isEmpty(), "--peers is empty; name every coordinator");
        Set<String> ids = new HashSet<>();
        Set<Address> addresses = new HashSet<>();
        for (CoordinatorAddress peer : peers) {
            checkArgument(ids.add(peer.id()), "--peers names " + peer.id() + " twice");
            for (Address address : List.of(peer.grpc(), peer.raft())) {
                checkArgument(addresses.add(address), "--peers uses " + address + " twice, counting the Raft ports");
            }
        }
    }

    /** Passing null to a setter keeps the default. */
    public static final class Builder {
        private final String id;
        private final Address listen;
        private final List<CoordinatorAddress> peers;
        private final Path data;
        private Set<NodeRole> roles = Set.of(NodeRole.values());
        private @Nullable Address advertise;
        private @Nullable Address raftListen;
        private @Nullable Address httpListen;
        private long checkpointBytes = DEFAULT_CHECKPOINT_BYTES;
        private @Nullable Path security;
        private boolean insecure;

        private Builder(String id, Address listen, List<CoordinatorAddress> peers, Path data) {
            this.id = id;
            this.listen = listen;
            this.peers = List.copyOf(peers);
            this.data = data;
        }

        public Builder roles(Set<NodeRole> roles) {
            this.roles = Set.copyOf(roles);
            return this;
        }

        public Builder advertise(@Nullable Address advertise) {
            this.advertise = advertise;
            return this;
        }

        public Builder raftListen(@Nullable Address raftListen) {
            this.raftListen = raftListen;
            return this;
        }

        public Builder httpListen(@Nullable Address httpListen) {
            this.httpListen = httpListen;
            return this;
        }

        public Builder checkpointBytes(long checkpointBytes) {
            this.checkpointBytes = checkpointBytes;
            return this;
        }

        /** The directory with the CA, the node's certificate and key, and the hashes of tokens. */
        public Builder security(@Nullable Path security) {
            this.security = security;
            return this;
        }

        /** Allows a node without security to listen beyond loopback. */
        public Builder insecure(boolean insecure) {
            this.insecure = insecure;
            return this;
        }

        /** Throws IllegalArgumentException, with a message for the operator, if the settings do not fit together. */
        public NodeSettings build() {
            checkId(id);
            checkPeers(peers);
            checkArgument(security == null || !insecure, "--security and --insecure contradict each other; drop one");
            checkArgument(security == null || !security.toString().isEmpty(), "--security is empty; name a directory");
            checkArgument(!data.toString().isEmpty(), "--data is empty; name a directory");
            checkArgument(!roles.isEmpty(), "--roles is empty; name coordinator, participant or both");
            checkArgument(checkpointBytes >= MIN_CHECKPOINT_BYTES, "--checkpoint-size must be at least 64KiB");
            Optional<CoordinatorAddress> own =
                    peers.stream().filter(peer -> peer.id().equals(id)).findAny();
            if (roles.contains(NodeRole.COORDINATOR)) {
                checkArgument(
                        own.isPresent(),
                        "coordinator " + id + " is missing from --peers; add it there, or pass --roles participant");
                return buildCoordinator(own.get());
            }
            checkArgument(own.isEmpty(), id + " is only a participant, so it must not be in --peers");
            return buildParticipant();
        }

        private NodeSettings buildCoordinator(CoordinatorAddress own) {
            for (CoordinatorAddress peer : peers) {
                checkArgument(
                        peers.size() == 1 || HostResolver.fitsUri(peer.grpc().host()),
                        "Raft cannot dial " + quote(peer.grpc().host())
                                + " in --peers; give the coordinators IP addresses, or names with no '_' whose last part starts with a letter");
            }
            checkArgument(
                    advertise == null || advertise.equals(own.grpc()),
                    "--advertise differs from " + own.grpc() + ", the address of " + id + " in --peers");
            // Behind port mapping, as in a container, the Raft port in --peers says nothing about the local one.
            boolean mapped = own.grpc().port() != listen.port();
            Address raft = raftListen != null
                    ? raftListen
                    : listen.withPort(mapped ? CoordinatorAddress.defaultRaftPort(listen) : own.raftPort());
            checkArgument(raft.port() != listen.port(), "gRPC and Raft cannot share port " + listen.port());
            return buildWith(own.grpc(), Optional.of(raft));
        }

        private NodeSettings buildParticipant() {
            checkArgument(raftListen == null, id + " is only a participant, so it takes no --raft-listen");
            Address own = advertise == null ? listen : advertise;
            checkArgument(
                    !own.isWildcard(),
                    "other nodes cannot reach " + id + " at " + own + "; name an interface with --advertise");
            checkArgument(
                    peers.stream().noneMatch(peer -> own.equals(peer.grpc()) || own.equals(peer.raft())),
                    own + " is a coordinator's address in --peers; give " + id + " its own");
            return buildWith(own, Optional.empty());
        }

        private NodeSettings buildWith(Address advertised, Optional<Address> raft) {
            Address http = httpListen == null ? defaultHttpListen(listen) : httpListen;
            checkArgument(http.port() != listen.port(), "gRPC and HTTP cannot share port " + listen.port());
            checkArgument(
                    raft.isEmpty() || raft.get().port() != http.port(),
                    "Raft and HTTP cannot share port " + http.port() + "; set one of them apart");
            Optional<Path> files = Optional.ofNullable(security);
            return new NodeSettings(
                    id, listen, peers, data, roles, advertised, raft, http, checkpointBytes, files, insecure);
        }
    }
}
