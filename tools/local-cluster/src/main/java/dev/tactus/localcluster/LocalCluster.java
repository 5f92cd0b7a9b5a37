package dev.tactus.localcluster;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.util.stream.Collectors.joining;

import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Predicate;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/**
 * Node processes on loopback. The coordinators are n1, n2 and so on, and the nodes that are only
 * participants p1, p2 and so on. No process outlives this JVM, however it ends.
 */
public final class LocalCluster implements AutoCloseable {
    private static final Duration AWAIT_TIMEOUT = Duration.ofMinutes(2);

    private final Path root;
    private final boolean temporary;
    private final List<LocalNode> nodes = new ArrayList<>();
    private final ExitCleanup cleanup;

    private LocalCluster(Builder plan) throws IOException {
        List<CoordinatorAddress> peers = new ArrayList<>();
        List<CoordinatorAddress> listening = new ArrayList<>();
        for (int n = 1; n <= plan.coordinators; n++) {
            String id = "n" + n;
            Address grpc = FreePorts.address();
            Address raft = FreePorts.address();
            listening.add(new CoordinatorAddress(id, grpc, raft.port()));
            peers.add(new CoordinatorAddress(
                    id, plan.route.to(id, grpc), plan.route.to(id, raft).port()));
        }
        List<String> flags = new ArrayList<>(plan.flags);
        flags.add("--peers=" + peers.stream().map(Object::toString).collect(joining(",")));

        temporary = plan.directory == null;
        root = plan.directory == null ? Files.createTempDirectory("tactus-") : Files.createDirectories(plan.directory);
        for (CoordinatorAddress own : listening) {
            List<String> all = with(flags, "--raft-listen=" + own.raft());
            nodes.add(new LocalNode(own.id(), own.grpc(), root, plan.jvmFlags, all));
        }
        flags.add("--roles=participant");
        for (int p = 1; p <= plan.participants; p++) {
            Address grpc = FreePorts.address();
            List<String> all = with(flags, "--advertise=" + plan.route.to("p" + p, grpc));
            nodes.add(new LocalNode("p" + p, grpc, root, plan.jvmFlags, all));
        }
        cleanup = new ExitCleanup("tactus-cluster-cleaner", this::destroy);
    }

    /** Plans three nodes with both roles and heaps of 512 MB, in a temporary directory. */
    public static Builder builder() {
        return new Builder();
    }

    public List<LocalNode> nodes() {
        return List.copyOf(nodes);
    }

    public LocalNode node(String id) {
        return nodes.stream()
                .filter(node -> node.id().equals(id))
                .findAny()
                .orElseThrow(() -> new IllegalArgumentException("the cluster has no node " + id));
    }

    /** Every node's gRPC address, separated by commas. */
    public String addresses() {
        return nodes.stream().map(LocalNode::address).collect(joining(","));
    }

    /** Waits until a running node leads. */
    public LocalNode leader() {
        return node(await("a leader", status -> node(status.getLeader()).isRunning())
                .getLeader());
    }

    /** Waits until every running node serves, and every segment has an owner and its running replicas ready. */
    public GetStatusResponse awaitReady() {
        return await("every running node to be ready", this::isReady);
    }

    /**
     * Waits for a status that meets a condition.
     *
     * @throws LocalClusterException with the ends of the logs, after two minutes or once a node has died by itself
     */
    public GetStatusResponse await(String what, Predicate<GetStatusResponse> condition) {
        long deadline = System.nanoTime() + AWAIT_TIMEOUT.toNanos();
        while (System.nanoTime() - deadline < 0) {
            requireNoCrashes();
            for (LocalNode node : nodes) {
                Optional<GetStatusResponse> status = node.status().filter(condition);
                if (status.isPresent()) {
                    return status.get();
                }
            }
            sleepUninterruptibly(Duration.ofMillis(100));
        }
        throw new LocalClusterException("gave up waiting for " + what + "\n" + report());
    }

    /** Throws LocalClusterException, with the ends of the logs, if a node has ended without being told to. */
    public void requireNoCrashes() {
        if (nodes.stream().anyMatch(LocalNode::hasCrashed)) {
            throw new LocalClusterException("a node stopped by itself\n" + report());
        }
    }

    /** Each node's state and the end of its log. */
    public String report() {
        return nodes.stream().map(LocalNode::report).collect(joining("\n"));
    }

    /** Kills every node, and deletes the directory if it is a temporary one. */
    @Override
    public void close() {
        cleanup.close();
    }

    private static List<String> with(List<String> flags, String more) {
        return Stream.concat(flags.stream(), Stream.of(more)).toList();
    }

    private boolean isReady(GetStatusResponse status) {
        List<String> running =
                nodes.stream().filter(LocalNode::isRunning).map(LocalNode::id).toList();
        List<String> reachable = status.getNodesList().stream()
                .filter(NodeStatus::getReachable)
                .map(NodeStatus::getId)
                .toList();
        return reachable.containsAll(running)
                && status.getSegmentsCount() > 0
                && status.getSegmentsList().stream()
                        .allMatch(segment -> running.contains(segment.getOwner())
                                && segment.getReplicasList().stream()
                                        .filter(running::contains)
                                        .allMatch(segment.getReadyReplicasList()::contains))
                && running.stream().allMatch(id -> node(id).status().isPresent());
    }

    private void destroy() {
        nodes.forEach(LocalNode::retire);
        if (temporary) {
            ExitCleanup.delete(root);
        }
    }

    /** Chooses how nodes reach one another. */
    public interface Route {
        /** The address, on the same host, that other nodes dial to reach one that this node listens on. */
        Address to(String node, Address listen) throws IOException;
    }

    public static final class Builder {
        private int coordinators = 3;
        private int participants;
        private final List<String> flags = new ArrayList<>();
        private final List<String> jvmFlags = new ArrayList<>(List.of("-Xmx512m"));
        private @Nullable Path directory;
        private Route route = (node, listen) -> listen;

        private Builder() {}

        /** The number of nodes with both roles. */
        public Builder coordinators(int count) {
            coordinators = count;
            return this;
        }

        /** The number of nodes that are only participants. */
        public Builder participants(int count) {
            participants = count;
            return this;
        }

        /** More flags of {@code tactus node}, for every node. */
        public Builder flags(String... more) {
            flags.addAll(List.of(more));
            return this;
        }

        /** More flags for every node's JVM. A later flag overrides an earlier one. */
        public Builder jvmFlags(String... more) {
            jvmFlags.addAll(List.of(more));
            return this;
        }

        /** Where to put data and logs, and leave them when the cluster closes. */
        public Builder directory(Path kept) {
            directory = kept;
            return this;
        }

        /** Puts something between the nodes, such as relays. Clients still reach them directly. */
        public Builder route(Route between) {
            route = between;
            return this;
        }

        /** Chooses ports and starts no node. */
        public LocalCluster build() throws IOException {
            return new LocalCluster(this);
        }

        /** Starts every node, and waits until the cluster is ready. */
        public LocalCluster start() throws IOException {
            LocalCluster cluster = build();
            try {
                cluster.nodes.forEach(LocalNode::start);
                cluster.awaitReady();
                return cluster;
            } catch (RuntimeException failed) {
                cluster.close();
                throw failed;
            }
        }
    }
}
