package dev.tactus.integration;

import com.github.dockerjava.api.DockerClient;
import com.github.dockerjava.api.command.InspectContainerResponse;
import com.github.dockerjava.api.model.Bind;
import com.github.dockerjava.api.model.ContainerNetwork;
import com.github.dockerjava.api.model.PortBinding;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.v1.GetStatusResponse;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.testcontainers.DockerClientFactory;
import org.testcontainers.containers.Container.ExecResult;
import org.testcontainers.containers.GenericContainer;
import org.testcontainers.containers.startupcheck.IsRunningStartupCheckStrategy;

/**
 * A node in a container, with a volume. Other nodes know it by a name that means nothing outside their network, and
 * clients by a loopback port that the node never hears of. The name, the port and the volume outlive the container.
 */
final class ContainerNode implements AutoCloseable {
    static final String IMAGE = "tactus";
    static final int PORT = 7400;
    static final long MEMORY_BYTES = 1L << 30;

    private final DockerClient docker = DockerClientFactory.lazyClient();
    private final String id;
    private final String network;
    private final String volume;
    private final Address published = FreePorts.address();
    private final GenericContainer<?> container = new GenericContainer<>(IMAGE);
    private String ip;

    ContainerNode(String id, String peers, String network, String ip) throws IOException {
        this.id = id;
        this.network = network;
        this.ip = ip;
        volume = docker.createVolumeCmd()
                .withName(network + "-" + id)
                .withLabels(DockerClientFactory.DEFAULT_LABELS)
                .exec()
                .getName();
        container
                .withCommand("node", "--id", id, "--peers", peers, "--insecure", "--log-level", "info")
                // The nodes live too briefly to repay the optimizing compiler.
                .withEnv("JDK_JAVA_OPTIONS", "-XX:TieredStopAtLevel=1")
                .withNetworkMode(network)
                .withStartupCheckStrategy(new IsRunningStartupCheckStrategy().withTimeout(Duration.ofMinutes(1)))
                .withCreateContainerCmdModifier(command -> command.withAliases(id)
                        .withIpv4Address(this.ip)
                        .getHostConfig()
                        .withMemory(MEMORY_BYTES)
                        // The engine would otherwise ask the host's resolver for the name of a node that is down.
                        .withDns("127.0.0.1")
                        .withBinds(Bind.parse(volume + ":/var/lib/tactus"))
                        // A port of the engine's choice would change with each start.
                        .withPortBindings(PortBinding.parse(published + ":" + PORT)));
    }

    String id() {
        return id;
    }

    /** Where clients reach it. */
    String address() {
        return published.toString();
    }

    /** Its address as the engine reports it. */
    String ip() {
        return inspect().getNetworkSettings().getNetworks().get(network).getIpAddress();
    }

    /** Makes and starts its container. */
    void create() {
        container.start();
    }

    /** Kills and removes its container. The next will have this address. */
    void remove(String nextIp) {
        container.stop();
        ip = nextIp;
    }

    /** Starts the same container again. */
    void start() {
        docker.startContainerCmd(container.getContainerId()).exec();
    }

    /** Sends SIGTERM, and returns the exit code. */
    long stop() {
        docker.stopContainerCmd(container.getContainerId()).withTimeout(30).exec();
        return inspect().getState().getExitCodeLong();
    }

    void kill() {
        docker.killContainerCmd(container.getContainerId()).exec();
    }

    void pause() {
        docker.pauseContainerCmd(container.getContainerId()).exec();
    }

    void resume() {
        docker.unpauseContainerCmd(container.getContainerId()).exec();
    }

    /** Takes its network interface away, so that its connections die with no reset. */
    void disconnect() {
        docker.disconnectFromNetworkCmd()
                .withNetworkId(network)
                .withContainerId(container.getContainerId())
                .exec();
    }

    void connect(String nextIp) {
        ip = nextIp;
        docker.connectToNetworkCmd()
                .withNetworkId(network)
                .withContainerId(container.getContainerId())
                .withContainerNetwork(new ContainerNetwork()
                        .withAliases(id)
                        .withIpamConfig(new ContainerNetwork.Ipam().withIpv4Address(ip)))
                .exec();
    }

    ExecResult exec(String... command) throws IOException, InterruptedException {
        return container.execInContainer(command);
    }

    /** The verdict of the image's health check. */
    String health() {
        return inspect().getState().getHealth().getStatus();
    }

    /** The cluster's status by way of this node, if it answers within two seconds. */
    Optional<GetStatusResponse> status() {
        return LocalNode.statusAt(published);
    }

    /** Its state and the end of its log. */
    String report() {
        if (container.getContainerId() == null) {
            return id + " has no container";
        }
        List<String> lines = container.getLogs().lines().toList();
        return id + " is " + inspect().getState().getStatus() + " at " + ip + "\n"
                + String.join("\n", lines.subList(Math.max(0, lines.size() - 30), lines.size()));
    }

    @Override
    public void close() {
        container.stop();
        docker.removeVolumeCmd(volume).exec();
    }

    private InspectContainerResponse inspect() {
        return container.getCurrentContainerInfo();
    }
}
