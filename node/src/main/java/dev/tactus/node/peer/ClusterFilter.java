package dev.tactus.node.peer;

import static dev.tactus.internal.format.Failures.quote;

import dev.tactus.internal.cluster.RecoveredClusterIds;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SendRequest;
import dev.tactus.multicast.link.Peer;
import java.util.List;
import java.util.function.Supplier;

/**
 * Drops messages from the nodes of another cluster, which arrive if such a node is misconfigured or an address has been
 * reused. Thread-safe.
 */
public final class ClusterFilter {
    private final List<String> coordinators;
    private final ThrottledWarning foreign = new ThrottledWarning();
    private volatile String cluster = "";
    private volatile boolean newcomer;

    /** @param coordinators as in this node's --peers */
    ClusterFilter(List<Peer> coordinators) {
        this.coordinators = coordinators.stream().map(Peer::address).toList();
    }

    /** Sets the id of the cluster whose leader this node follows. An empty id is ignored. */
    public void setCluster(String id) {
        if (!id.isEmpty()) {
            cluster = id;
        }
    }

    /** Says that this node's data directory has never belonged to a cluster. */
    public void markNew() {
        newcomer = true;
    }

    boolean newcomer() {
        return newcomer && cluster.isEmpty();
    }

    /** Empty until this node has had a leader. */
    String cluster() {
        return cluster;
    }

    /** A coordinator in --peers is accepted even from another cluster, so this node learns its data is wrong. */
    boolean accepts(SendRequest request, Envelope envelope) {
        String sendersCluster = request.getCluster();
        String own = cluster;
        if (RecoveredClusterIds.isId(own) || RecoveredClusterIds.isId(sendersCluster)) {
            // After a recovery, old nodes may have the ids and addresses of new ones, and may send no cluster id.
            boolean fits = sendersCluster.equals(own) || request.getNewcomer() || (own.isEmpty() && newcomer);
            if (!fits) {
                boolean recoveredHere = RecoveredClusterIds.isId(own);
                warn(
                        envelope,
                        () -> (recoveredHere ? "its" : "this node's") + " data directory is not of cluster "
                                + quote(recoveredHere ? own : sendersCluster)
                                + ", which tactus recover has formed; only a node on an empty directory can join that");
            }
            return fits;
        }
        if (own.isEmpty()
                || sendersCluster.isEmpty()
                || sendersCluster.equals(own)
                || (envelope.getFromRole() == Role.ROLE_COORDINATOR
                        && coordinators.contains(envelope.getFromAddress()))) {
            return true;
        }
        warn(envelope, () -> "it belongs to cluster " + quote(sendersCluster) + ", and this node to " + quote(own));
        return false;
    }

    private void warn(Envelope dropped, Supplier<String> why) {
        foreign.log(() -> "Dropping messages from node " + quote(dropped.getFrom()) + " at "
                + quote(dropped.getFromAddress()) + ": " + why.get());
    }
}
