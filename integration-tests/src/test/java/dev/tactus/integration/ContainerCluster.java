package dev.tactus.integration;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.util.stream.Collectors.joining;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.fail;

import com.github.dockerjava.api.DockerClient;
import com.github.dockerjava.api.model.Network.Ipam;
import com.google.common.net.InetAddresses;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.NodeStatus;
import java.io.IOException;
import java.net.InetAddress;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.UUID;
import java.util.function.BooleanSupplier;
import java.util.function.Supplier;
import org.testcontainers.DockerClientFactory;

/** Three nodes in containers, on a network of their own whose addresses the tests hand out. */
final class ContainerCluster implements AutoCloseable {
    private static final List<String> IDS = List.of("n1", "n2", "n3");
    private static final Duration TIMEOUT = Duration.ofMinutes(2);

    private final DockerClient docker = DockerClientFactory.lazyClient();
    private final String network = "tactus-test-" + UUID.randomUUID();
    private final List<ContainerNode> nodes = new ArrayList<>();
    private InetAddress lastIp;

    ContainerCluster() {
        // Docker allows fixed addresses only in an explicit subnet, so first let it find a free one.
        docker.createNetworkCmd().withName(network).exec();
        Ipam.Config free = docker.inspectNetworkCmd()
                .withNetworkId(network)
                .exec()
                .getIpam()
                .getConfig()
                .get(0);
        docker.removeNetworkCmd(network).exec();
        docker.createNetworkCmd()
                .withName(network)
                .withLabels(DockerClientFactory.DEFAULT_LABELS)
                .withIpam(new Ipam().withConfig(free))
                .exec();
        lastIp = InetAddresses.forString(free.getGateway());
    }

    /** Present if no Docker engine answers. In CI that is a failure instead. */
    static Optional<String> reasonToSkip() {
        if (DockerClientFactory.instance().isDockerAvailable()) {
            return Optional.empty();
        }
        String why = "no Docker engine answers; start one, or set DOCKER_HOST";
        assertThat(System.getenv("CI"))
                .as("these tests must run in CI, but " + why)
                .isNullOrEmpty();
        return Optional.of(why);
    }

    void start() throws IOException {
        // Testcontainers would look for a missing image in a registry.
        assertThat(docker.listImagesCmd()
                        .withReferenceFilter(ContainerNode.IMAGE + ":latest")
                        .exec())
                .as("the image that 'docker build --tag %s .' makes", ContainerNode.IMAGE)
                .isNotEmpty();
        String peers =
                IDS.stream().map(id -> id + "=" + id + ":" + ContainerNode.PORT).collect(joining(","));
        for (String id : IDS) {
            nodes.add(new ContainerNode(id, peers, network, unusedIp()));
        }
        nodes.forEach(ContainerNode::create);
        awaitReady();
    }

    String unusedIp() {
        lastIp = InetAddresses.increment(lastIp);
        return lastIp.getHostAddress();
    }

    List<ContainerNode> nodes() {
        return List.copyOf(nodes);
    }

    List<ContainerNode> except(ContainerNode node) {
        return nodes.stream().filter(other -> !other.equals(node)).toList();
    }

    List<String> addresses() {
        return nodes.stream().map(ContainerNode::address).toList();
    }

    ContainerNode leader() {
        return leaderAmong(nodes);
    }

    /** Waits until one of these says that it leads. */
    ContainerNode leaderAmong(List<ContainerNode> candidates) {
        return awaitValue(
                "a leader",
                () -> candidates.stream()
                        .filter(node -> node.status()
                                .filter(status -> status.getLeader().equals(node.id()))
                                .isPresent())
                        .findFirst());
    }

    GetStatusResponse awaitStatus(ContainerNode node) {
        return awaitValue("an answer from " + node.id(), node::status);
    }

    /** Waits until each node says that all are reachable, and that every replica is ready. */
    void awaitReady() {
        await(
                "every node to be ready",
                () -> nodes.stream()
                        .allMatch(node -> node.status().filter(this::isReady).isPresent()));
    }

    void await(String what, BooleanSupplier condition) {
        awaitValue(what, () -> condition.getAsBoolean() ? Optional.of(true) : Optional.empty());
    }

    @Override
    public void close() {
        nodes.forEach(ContainerNode::close);
        docker.removeNetworkCmd(network).exec();
    }

    private <T> T awaitValue(String what, Supplier<Optional<T>> search) {
        long deadline = System.nanoTime() + TIMEOUT.toNanos();
        while (System.nanoTime() - deadline < 0) {
            Optional<T> found = search.get();
            if (found.isPresent()) {
                return found.get();
            }
            sleepUninterruptibly(Duration.ofMillis(200));
        }
        return fail("gave up waiting for " + what + "\n"
                + nodes.stream().map(ContainerNode::report).collect(joining("\n")));
    }

    private boolean isReady(GetStatusResponse status) {
        return status.getNodesList().stream().filter(NodeStatus::getReachable).count() == nodes.size()
                && status.getSegmentsCount() > 0
                && status.getSegmentsList().stream()
                        .allMatch(segment -> !segment.getOwner().isEmpty()
                                && segment.getReadyReplicasList().containsAll(segment.getReplicasList()));
    }
}
