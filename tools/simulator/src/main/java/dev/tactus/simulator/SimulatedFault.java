package dev.tactus.simulator;

import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Role;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.List;
import java.util.function.BiConsumer;

/** The faults that a simulation injects. Each ends by itself, or at the latest when the run heals all faults. */
enum SimulatedFault {
    CRASH((injector, cluster) -> injector.crash(injector.victim())),

    CRASH_ALL((injector, cluster) -> cluster.nodes().forEach(injector::crash)),
    WIPE((injector, cluster) -> {
        SimulatedNode node = injector.victim();
        if (injector.mayWipe(node)) {
            node.wipe();
            injector.later(node::start);
        }
    }),
    PAUSE((injector, cluster) -> {
        SimulatedNode node = injector.victim();
        node.pause();
        injector.later(node::resume);
    }),
    /** Clients can still reach both sides. */
    ISOLATE((injector, cluster) -> {
        cluster.isolate(injector.victim());
        injector.later(cluster.network()::heal);
    }),
    ONE_WAY_PARTITION((injector, cluster) -> {
        injector.onSomeWires(cluster.network()::cut);
        injector.later(cluster.network()::heal);
    }),
    /** Between the leader and an owner, this starts new epochs. */
    LOST_CONNECTION((injector, cluster) -> injector.onSomeWires(cluster.network()::drop)),
    /** One lane alone stands still or loses its connection, so that the other runs ahead of it. */
    ONE_LANE((injector, cluster) -> {
        World world = cluster.world();
        Lane lane = world.pick(List.of(Lane.SOFT, Lane.SOFT, Lane.HARD));
        injector.onSomeWires((from, to) -> {
            if (world.chance(0.7)) {
                cluster.network().clog(from, to, lane, injector.faultDuration());
            } else {
                cluster.network().drop(from, to, lane);
            }
        });
    }),
    DELAY((injector, cluster) ->
            injector.onSomeWires((from, to) -> cluster.network().hold(from, to, injector.faultDuration()))),
    /** Messages of an abandoned connection arrive after those of its successor. */
    LATE_MESSAGES((injector, cluster) -> {
        injector.onSomeWires((from, to) -> {
            cluster.network().hold(from, to, injector.faultDuration().plusSeconds(2));
            injector.soon(() -> cluster.network().overtake(from, to));
        });
    }),
    /**
     * Every segment gets a new epoch under the same leader, while some clients stall inside their transactions. Those
     * then continue under owners that have lost their locks and pins.
     */
    NEW_EPOCHS((injector, cluster) -> {
        World world = cluster.world();
        injector.clients.stallMidTransaction(Duration.ofMillis(30), Duration.ofMillis(1_600));
        world.after(
                Duration.ofMillis(600).toNanos(),
                () -> cluster.lose(envelope ->
                        !injector.healed() && envelope.hasFrame() && envelope.getToRole() == Role.ROLE_PARTICIPANT));
        world.after(Duration.ofMillis(850).toNanos(), () -> {
            cluster.lose(envelope -> false);
            // New work can exploit a lost lock, but it also restores lost pins, so only half of the seeds add any.
            if (world.chance(0.5)) {
                injector.clients.staggeredBurst(Duration.ZERO);
                injector.clients.staggeredBurst(Duration.ofMillis(200));
            }
        });
    }),

    /** Another node wins an election that the leader may not hear of. */
    COUP((injector, cluster) -> {
        if (cluster.world().random().nextBoolean()) {
            cluster.leader().ifPresent(cluster::isolate);
            injector.later(cluster.network()::heal);
        }
        int candidate = cluster.world().random().nextInt(cluster.shape().coordinators());
        cluster.log().campaign(cluster.nodes().get(candidate).machine());
    }),
    /**
     * The same while clients are idle, so that some then read from the old leader while others write at the new one.
     */
    QUIET_COUP((injector, cluster) -> {
        cluster.world().after(Duration.ofMillis(150).toNanos(), () -> {
            injector.inject(COUP);
            injector.clients.staggeredBurst(Duration.ofMillis(400));
        });
    }),
    STALLED_DISK((injector, cluster) -> {
        Machine machine = injector.victim().machine();
        machine.stallDisk();
        injector.later(machine::resumeDisk);
    }),
    CLOCK_JUMP((injector, cluster) -> {
        World world = cluster.world();
        Duration size = world.pick(List.of(Duration.ofMillis(50), Duration.ofHours(2), Duration.ofDays(400)));
        injector.victim().machine().jumpWallClock(Duration.ofNanos(world.between(size.negated(), size)));
    }),
    /** Segments then move to the new participant. */
    JOIN((injector, cluster) -> injector.membership.join()),
    /** Half of these are cancelled, at any stage. */
    DRAIN((injector, cluster) -> injector.membership.drain(injector.victim())),
    /** The cluster begins with a mix of releases. */
    UPGRADE((injector, cluster) -> injector.upgrade.step()),
    DEAD_CLIENT((injector, cluster) -> injector.clients.replaceOne()),
    PAUSED_CLIENT((injector, cluster) -> {
        SimulatedProcess client = cluster.world().pick(injector.clients.processes());
        client.pause();
        injector.later(client::resume);
    });

    @SuppressWarnings("ImmutableEnumChecker") // The lambdas capture nothing.
    final BiConsumer<FaultInjector, SimulatedCluster> action;

    SimulatedFault(BiConsumer<FaultInjector, SimulatedCluster> action) {
        this.action = action;
    }
}
