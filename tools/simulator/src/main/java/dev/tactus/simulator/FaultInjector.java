package dev.tactus.simulator;

import dev.tactus.internal.v1.Call;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.BiConsumer;

/** Picks the victims and the timing of faults, and heals them all at the end. */
final class FaultInjector {
    final SimulatedCluster cluster;
    final WorkloadClients clients;
    final MembershipChanges membership;
    final RollingUpgrade upgrade;
    private final World world;
    private boolean wiped;
    private boolean healed;

    FaultInjector(SimulatedCluster cluster, WorkloadClients clients) {
        this.cluster = cluster;
        this.clients = clients;
        this.world = cluster.world();
        this.membership = new MembershipChanges(this);
        this.upgrade = new RollingUpgrade(this);
    }

    void inject(SimulatedFault fault) {
        if (!healed) {
            world.trace("fault " + fault);
            fault.action.accept(this, cluster);
        }
    }

    void heal() {
        healed = true;
        world.trace("healing");
        cluster.network().heal();
        for (SimulatedNode node : cluster.nodes()) {
            node.machine().resumeDisk();
            node.resume();
            node.start();
        }
        clients.processes().forEach(SimulatedProcess::resume);
    }

    boolean healed() {
        return healed;
    }

    /** The leader, about half of the time. */
    SimulatedNode victim() {
        SimulatedNode any = world.pick(cluster.nodes());
        return world.chance(0.4) ? cluster.leader().orElse(any) : any;
    }

    void crash(SimulatedNode node) {
        node.crash();
        later(node::start);
    }

    /** One disk may be lost in a run, and only if others hold what it did. */
    boolean mayWipe(SimulatedNode node) {
        boolean may = !wiped
                && cluster.shape().participants() >= 2
                && (!node.member().getCoordinator() || cluster.shape().coordinators() >= 3);
        wiped |= may;
        return may;
    }

    /** Acts on several of the wires into or out of one machine. */
    void onSomeWires(BiConsumer<Machine, Machine> action) {
        List<Machine> machines = new ArrayList<>();
        cluster.nodes().forEach(node -> machines.add(node.machine()));
        clients.processes().forEach(client -> machines.add(client.machine()));
        Machine centre = world.chance(0.7) ? victim().machine() : world.pick(machines);
        boolean outward = world.random().nextBoolean();
        for (Machine other : machines) {
            if (world.chance(0.6)) {
                action.accept(outward ? centre : other, outward ? other : centre);
            }
        }
    }

    /** From a few milliseconds to longer than every timeout. */
    Duration faultDuration() {
        Duration most = world.pick(List.of(Duration.ofMillis(20), Duration.ofSeconds(1), Duration.ofSeconds(4)));
        return Duration.ofNanos(world.between(Duration.ZERO, most));
    }

    /** Sends an operator's call through any node, and ignores the answer. */
    void submit(Call.Builder call) {
        cluster.submit(world.pick(cluster.nodes()), call.build(), reply -> {});
    }

    void later(Runnable repair) {
        world.after(faultDuration().toNanos(), repair);
    }

    void soon(Runnable task) {
        world.after(world.between(Duration.ZERO, Duration.ofMillis(10)), task);
    }
}
