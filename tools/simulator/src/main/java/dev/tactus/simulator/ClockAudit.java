package dev.tactus.simulator;

import dev.tactus.clock.ClockSync;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import java.util.HashMap;
import java.util.Map;
import java.util.function.Consumer;

/** Checks that the leader's clock lies within every node's bounds, and that no node's time runs backwards. */
final class ClockAudit {
    static final Call STATUS = Call.newBuilder()
            .setGetStatus(GetStatusRequest.getDefaultInstance())
            .build();

    private final SimulatedCluster cluster;
    private final boolean driftTolerated;
    private final Consumer<String> problem;
    private final Map<ClockSync, Long> reported = new HashMap<>();

    ClockAudit(SimulatedCluster cluster, boolean driftTolerated, Consumer<String> problem) {
        this.cluster = cluster;
        this.driftTolerated = driftTolerated;
        this.problem = problem;
    }

    /**
     * Asks the leader for its time through its own gateway, which takes no simulated time unless it must wait for its
     * lease.
     */
    void check() {
        long asked = cluster.world().now();
        cluster.leader()
                .ifPresent(leader -> cluster.submit(leader, STATUS, reply -> {
                    if (reply.hasGetStatus() && cluster.world().now() == asked) {
                        for (SimulatedNode node : cluster.nodes()) {
                            node.sync().ifPresent(sync -> compare(node, sync, reply.getGetStatus()));
                        }
                    }
                }));
    }

    private void compare(SimulatedNode node, ClockSync sync, GetStatusResponse leader) {
        long truth = Times.nanos(leader.getClusterTime());
        sync.bounds()
                .filter(bounds -> driftTolerated && bounds.term() == leader.getTerm())
                .filter(bounds -> truth < bounds.earliest() || truth > bounds.latest())
                .ifPresent(bounds ->
                        problem.accept("cluster time " + truth + " is outside the " + bounds + " of " + node.id()));
        Long before = reported.put(sync, sync.now());
        if (before != null && sync.now() < before) {
            problem.accept("the time of " + node.id() + " ran backwards");
        }
    }
}
