package dev.tactus.simulator;

import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.FinalizeUpgradeRequest;
import java.time.Duration;

/** Moves nodes between the first release and this one, and asks to finalize the upgrade, whether or not it is complete. */
final class RollingUpgrade {
    private final FaultInjector injector;
    private final SimulatedCluster cluster;
    private final World world;
    private boolean wentBack;
    private boolean askedToFinalize;

    RollingUpgrade(FaultInjector injector) {
        this.injector = injector;
        this.cluster = injector.cluster;
        this.world = cluster.world();
    }

    /** Before the cluster starts, gives one coordinator and about half of the other nodes the first release. */
    static void mixReleases(SimulatedCluster cluster) {
        cluster.nodes().forEach(node -> node.install(cluster.world().chance(0.5)));
        cluster.nodes().get(0).install(true);
    }

    /**
     * No node is downgraded once finalizing has been asked for, since the leader may not hear of the downgrade in time.
     */
    void step() {
        if (world.chance(0.3)) {
            cluster.nodes().stream().filter(SimulatedNode::runsFirstRelease).forEach(node -> restart(node, false));
        } else {
            SimulatedNode node = injector.victim();
            boolean back = !node.runsFirstRelease() && !askedToFinalize;
            wentBack |= back;
            restart(node, back);
        }
        boolean complete = cluster.nodes().stream().noneMatch(SimulatedNode::runsFirstRelease);
        if ((complete || !wentBack) && world.chance(0.6)) {
            askedToFinalize = true;
            injector.later(this::askToFinalize);
        }
    }

    private void restart(SimulatedNode node, boolean firstRelease) {
        node.install(firstRelease);
        injector.later(node::start);
    }

    private void askToFinalize() {
        if (!injector.healed()) {

            injector.clients.staggeredBurst(Duration.ofMillis(5));
            injector.submit(Call.newBuilder().setFinalizeUpgrade(FinalizeUpgradeRequest.getDefaultInstance()));
        }
    }
}
