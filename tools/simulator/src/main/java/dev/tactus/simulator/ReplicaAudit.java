package dev.tactus.simulator;

import dev.tactus.internal.cluster.ReplicaDifferences;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Reply;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.VerifyReplicasRequest;
import dev.tactus.v1.VerifyReplicasResponse;
import java.util.function.Consumer;

/** Has the cluster compare its replicas during the work and the faults. They must never differ. */
final class ReplicaAudit {
    private static final int PAGES_PER_ROUND = 4;

    private final SimulatedCluster cluster;
    private final Consumer<String> problems;
    private final VerifyReplicasRequest.Builder next = VerifyReplicasRequest.newBuilder();
    private int rounds;

    ReplicaAudit(SimulatedCluster cluster, Consumer<String> problems) {
        this.cluster = cluster;
        this.problems = problems;
    }

    /** Compares the next few pages as time passes, through each node in turn. A failure only ends the round. */
    void round() {
        compare(cluster.nodes().get(rounds++ % cluster.nodes().size()), PAGES_PER_ROUND);
    }

    private void compare(SimulatedNode node, int pages) {
        cluster.submit(node, Call.newBuilder().setVerifyReplicas(next).build(), reply -> check(node, reply, pages));
    }

    private void check(SimulatedNode node, Reply reply, int pages) {
        if (reply.hasVerifyReplicas()) {
            VerifyReplicasResponse page = reply.getVerifyReplicas();
            if (page.hasDifference()) {
                problems.accept("the " + ReplicaDifferences.describe(page));
            }
            next.setResumeFrom(page.getResumeFrom());
            if (pages > 1) {
                compare(node, pages - 1);
            }
        }
    }
}
