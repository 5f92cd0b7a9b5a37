package dev.tactus.node.grpc;

import dev.tactus.gateway.NodeHealth;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Position;
import java.util.Optional;

/** The part of a {@link Backend} that only reads, and so needs no rights. */
public interface BackendState {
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
