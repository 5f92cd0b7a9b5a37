package dev.tactus.node;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;

/** A cluster of one, in this process. */
public final class SingleNode {
    private SingleNode() {}

    public static NodeSettings settings(Path data) throws IOException {
        return settings(data, FreePorts.address(), FreePorts.address());
    }

    public static NodeSettings settings(Path data, Address grpc, Address raft) {
        return NodeSettings.builder("n1", grpc, List.of(new CoordinatorAddress("n1", grpc, raft.port())), data)
                .build();
    }

    public static Node serve(NodeSettings settings) throws IOException {
        Node node = Node.start(settings);
        assertThat(node.serving().applyToEither(node.failure().thenApply(SingleNode::fail), serving -> true))
                .succeedsWithin(Duration.ofMinutes(1));
        return node;
    }

    private static Void fail(Throwable cause) {
        throw new AssertionError("the node failed", cause);
    }
}
