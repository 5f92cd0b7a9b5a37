package dev.tactus.node.config;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.internal.network.HostResolver;
import java.nio.file.Path;
import java.util.HashSet;
import java.util.List;
import java.util.Optional;
import java.util.Set;
import java.util.regex.Pattern;
import org.jspecify.annotations.Nullable;

/** What a node is told at its start, checked for consistency. Each setting is named for its flag. */
public final class NodeSettings {
    public static final long DEFAULT_CHECKPOINT_BYTES = 64 << 20;

    private static final int HTTP_OFFSET = 200;
    private static final long MIN_CHECKPOINT_BYTES = 64 << 10;
    private static final Pattern ID = Pattern.compile("[A-Za-z0-9][A-Za-z0-9._-]{0,63}");

    public final String id;
    public final Address listen;
    public final List<CoordinatorAddress> peers;
    public final Path data;
    public final Set<NodeRole> roles;
    public final Address advertise;
    public final Address httpListen;
    public final long checkpointBytes;
    public final Optional<Path> security;
    final boolean insecure;

    /** Present on a coordinator, and only there. */
    public final Optional<Address> raftListen;

    private NodeSettings(Builder given) {
        id = checkId(given.id);
        listen = given.listen;
        peers = checkPeers(given.peers);
        data = given.data;
        roles = given.roles;
        checkpointBytes = given.checkpointBytes;
        security = Optional.ofNullable(given.security);
        insecure = given.insecure;
        require(security.isEmpty() || !insecure, "--security and --insecure contradict each other; drop one");
        require(
                security.stream().noneMatch(path -> path.toString().isEmpty()),
                "--security is empty; name a directory");
        require(!data.toString().isEmpty(), "--data is empty; name a directory");
        require(!roles.isEmpty(), "--roles is empty; name coordinator, participant or both");
        require(checkpointBytes >= MIN_CHECKPOINT_BYTES, "--checkpoint-size must be at least 64KiB");

        Optional<CoordinatorAddress> entry =
                peers.stream().filter(peer -> peer.id().equals(id)).findAny();
        if (roles.contains(NodeRole.COORDINATOR)) {
            CoordinatorAddress own = entry.orElseThrow(() -> new IllegalArgumentException(
                    "coordinator " + id + " is missing from --peers; add it there, or pass --roles participant"));
            for (CoordinatorAddress peer : peers) {
                require(
                        peers.size() == 1 || HostResolver.fitsUri(peer.grpc().host()),
                        "Raft cannot dial " + quote(peer.grpc().host())
                                + " in --peers; give the coordinators IP addresses, or names with no '_' whose last part starts with a letter");
            }
            advertise = own.grpc();
            require(
                    given.advertise == null || given.advertise.equals(advertise),
                    "--advertise differs from " + advertise + ", the address of " + id + " in --peers");
            raftListen = Optional.of(given.raftListen == null ? defaultRaftListen(own) : given.raftListen);
            require(raftListen.get().port() != listen.port(), "gRPC and Raft cannot share port " + listen.port());
        } else {
            require(entry.isEmpty(), id + " is only a participant, so it must not be in --peers");
            require(given.raftListen == null, id + " is only a participant, so it takes no --raft-listen");
            advertise = given.advertise == null ? listen : given.advertise;
            require(
                    !advertise.isWildcard(),
                    "other nodes cannot reach " + id + " at " + advertise + "; name an interface with --advertise");
            require(
                    peers.stream()
                            .noneMatch(peer ->
                                    peer.grpc().equals(advertise) || peer.raft().equals(advertise)),
                    advertise + " is a coordinator's address in --peers; give " + id + " its own");
            raftListen = Optional.empty();
        }
        httpListen = given.httpListen == null ? defaultHttpListen(listen) : given.httpListen;
        require(httpListen.port() != listen.port(), "gRPC and HTTP cannot share port " + listen.port());
        require(
                raftListen.stream().noneMatch(raft -> raft.port() == httpListen.port()),
                "Raft and HTTP cannot share port " + httpListen.port() + "; set one of them apart");
    }

    /** Starts from a node with both roles and the usual ports. */
    public static Builder builder(String id, Address listen, List<CoordinatorAddress> peers, Path data) {
        return new Builder(id, listen, peers, data);
    }

    public String id() {
        return id;
    }

    public Address listen() {
        return listen;
    }

    public Address httpListen() {
        return httpListen;
    }

    /** Where a node serves HTTP unless that is set apart. */
    public static Address defaultHttpListen(Address grpc) {
        require(
                grpc.port() + HTTP_OFFSET <= 65_535,
                "port " + grpc.port() + " leaves no room for HTTP on port + " + HTTP_OFFSET
                        + "; choose a lower port, or set the HTTP port apart");
        return grpc.withPort(grpc.port() + HTTP_OFFSET);
    }

    /** Where the ports are remapped, the entry in --peers tells nothing about the ports on this side. */
    private Address defaultRaftListen(CoordinatorAddress own) {
        boolean remapped = own.grpc().port() != listen.port();
        return listen.withPort(remapped ? CoordinatorAddress.defaultRaftPort(listen) : own.raftPort());
    }

    /** Returns a node's id, or throws IllegalArgumentException if it cannot be one. */
    public static String checkId(String id) {
        require(
                ID.matcher(id).matches(),
                quote(id) + " is not a node id: use 1 to 64 ASCII letters, digits, '.', '_' and '-',"
                        + " starting with a letter or digit");
        return id;
    }

    private static List<CoordinatorAddress> checkPeers(List<CoordinatorAddress> peers) {
        require(!peers.isEmpty(), "--peers is empty; name every coordinator");
        Set<String> ids = new HashSet<>();
        Set<Address> addresses = new HashSet<>();
        for (CoordinatorAddress peer : peers) {
            require(ids.add(peer.id()), "--peers names " + peer.id() + " twice");
            for (Address address : List.of(peer.grpc(), peer.raft())) {
                require(addresses.add(address), "--peers uses " + address + " twice, counting the Raft ports");
            }
        }
        return peers;
    }

    private static void require(boolean condition, String problem) {
        if (!condition) {
            throw new IllegalArgumentException(problem);
        }
    }

    /** The settings that have defaults. A null leaves the default. */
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
            return new NodeSettings(this);
        }
    }
}
