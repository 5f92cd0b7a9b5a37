package dev.tactus.node.grpc;

import dev.tactus.gateway.NodeHealth;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Position;
import java.util.Optional;
import java.util.function.Consumer;

/** The gateway, as the gRPC and HTTP servers see it. It is called, and calls back, on the server's loop. */
public interface Backend {
    /** Answers exactly once, perhaps within this call. Returns what to run if the caller disconnects or cancels first. */
    Runnable submit(Call call, Consumer<Reply> done);

    boolean leads();

    boolean hasLeader();

    /** The history that this node serves. It is the same object until it changes. */
    ClusterHistory history();

    /** The latest position of that history that this node knows of. */
    Position position();

    /** Says why, if this node has no leader or the log has stopped committing. */
    Optional<String> whyNotServing();

    /** The answers to the health checks, which also cover the node's store. */
    NodeHealth health();
}
