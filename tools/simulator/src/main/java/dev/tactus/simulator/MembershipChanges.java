package dev.tactus.simulator;

import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.DrainNodeRequest;
import java.time.Duration;

/** Adds and drains participants, and keeps clients at work while segments change owners. */
final class MembershipChanges {
    private static final int MOST_JOINS = 2;

    /** Three replicas of the default space, and the node that is to go. */
    private static final int ROOM_TO_DRAIN = 4;

    /** About as long as a node takes to join, or to copy a segment. */
    private static final Duration SETTLING = Duration.ofMillis(40);

    private final FaultInjector injector;

    private final World world;
    private int joins;

    MembershipChanges(FaultInjector injector) {
        this.injector = injector;
        this.world = injector.cluster.world();
    }

    void join() {
        if (joins < MOST_JOINS) {
            joins++;
            injector.cluster.join();
        }
    }

    /** The leader may refuse, or not hear. */
    void drain(SimulatedNode node) {
        if (injector.cluster.shape().participants() + joins < ROOM_TO_DRAIN) {
            join();
        }
        world.after(SETTLING.toNanos(), () -> {
            ask(node, false);
            world.after(world.between(SETTLING, SETTLING.multipliedBy(3)), () -> handOver(node));
            if (world.chance(0.5)) {
                injector.later(() -> ask(node, true));
            }
        });
    }

    /**
     * Brings a segment's handover about during reads. Any call makes the leader look for finished copies, which it
     * otherwise does twice a second. The node's disk stalls, so that it is still reading when its segments go.
     */
    private void handOver(SimulatedNode node) {
        injector.clients.staggeredBurst(Duration.ofMillis(5));
        world.after(world.between(Duration.ZERO, SETTLING), () -> {
            if (!injector.healed()) {
                node.machine().stallDisk();
                injector.soon(() -> ask(node, false));
                world.after(SETTLING.toNanos(), node.machine()::resumeDisk);
            }
        });
    }

    private void ask(SimulatedNode node, boolean cancel) {
        if (!injector.healed()) {
            var request = DrainNodeRequest.newBuilder().setId(node.id()).setCancel(cancel);
            injector.submit(Call.newBuilder().setDrainNode(request));
        }
    }
}
