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

/** Something that goes wrong. Each ends by itself, or at the latest when the run heals. */
enum SimulatedFault {
    CRASH {
        @Override
        void inject(FaultInjector injector) {
            SimulatedNode node = injector.victim();
            node.crash();
            injector.later(node::start);
        }
    },
    CRASH_ALL {
        @Override
        void inject(FaultInjector injector) {
            for (SimulatedNode node : injector.cluster().nodes()) {
                node.crash();
                injector.later(node::start);
            }
        }
    },
    WIPE {
        @Override
        void inject(FaultInjector injector) {
            SimulatedNode node = injector.victim();
            if (injector.mayWipe(node)) {
                node.wipe();
                injector.later(node::start);
            }
        }
    },
    PAUSE {
        @Override
        void inject(FaultInjector injector) {
            SimulatedNode node = injector.victim();
            node.pause();
            injector.later(node::resume);
        }
    },
    /** Clients can still reach both sides. */
    ISOLATE {
        @Override
        void inject(FaultInjector injector) {
            injector.cluster().isolate(injector.victim());
            injector.later(injector.cluster().network()::heal);
        }
    },
    ONE_WAY_PARTITION {
        @Override
        void inject(FaultInjector injector) {
            injector.onSomeWires(injector.cluster().network()::cut);
            injector.later(injector.cluster().network()::heal);
        }
    },
    /** Between the leader and an owner, this starts new epochs. */
    LOST_CONNECTION {
        @Override
        void inject(FaultInjector injector) {
            injector.onSomeWires(injector.cluster().network()::drop);
        }
    },
    /** One lane alone stands still or loses its connection, so that the other runs ahead of it. */
    ONE_LANE {
        @Override
        void inject(FaultInjector injector) {
            World world = injector.cluster().world();
            Lane lane = world.pick(List.of(Lane.SOFT, Lane.SOFT, Lane.HARD));
            injector.onSomeWires((from, to) -> {
                if (world.chance(0.7)) {
                    injector.cluster().network().clog(from, to, lane, injector.faultDuration());
                } else {
                    injector.cluster().network().drop(from, to, lane);
                }
            });
        }
    },
    DELAY {
        @Override
        void inject(FaultInjector injector) {
            injector.onSomeWires((from, to) -> injector.cluster().network().hold(from, to, injector.faultDuration()));
        }
    },
    /** Messages of an abandoned connection arrive after those of its successor. */
    LATE_MESSAGES {
        @Override
        void inject(FaultInjector injector) {
            injector.onSomeWires((from, to) -> {
                injector.cluster()
                        .network()
                        .hold(from, to, injector.faultDuration().plusSeconds(2));
                injector.soon(() -> injector.cluster().network().overtake(from, to));
            });
        }
    },
    /**
     * Every segment gets a new epoch under the same leader, while some clients dawdle in the midst of their transactions.
     * The others work on, so the slow ones go on under owners that know nothing of what they did.
     */
    NEW_EPOCHS {
        @Override
        void inject(FaultInjector injector) {
            SimulatedCluster cluster = injector.cluster();
            World world = cluster.world();
            injector.clients().stallMidTransaction(Duration.ofMillis(30), Duration.ofMillis(1_600));
            world.after(
                    Duration.ofMillis(600).toNanos(),
                    () -> cluster.lose(envelope -> !injector.healed()
                            && envelope.hasFrame()
                            && envelope.getToRole() == Role.ROLE_PARTICIPANT));
            world.after(Duration.ofMillis(850).toNanos(), () -> {
                cluster.lose(envelope -> false);
                // Work under the new owners can overtake a lost lock, but it also puts lost pins back.
                if (world.chance(0.5)) {
                    injector.clients().staggeredBurst(Duration.ZERO);
                    injector.clients().staggeredBurst(Duration.ofMillis(200));
                }
            });
        }
    },

    /** Another node wins an election that the leader may not hear of. */
    COUP {
        @Override
        void inject(FaultInjector injector) {
            SimulatedCluster cluster = injector.cluster();
            if (cluster.world().random().nextBoolean()) {
                cluster.leader().ifPresent(cluster::isolate);
                injector.later(cluster.network()::heal);
            }
            Machine usurper = cluster.nodes()
                    .get(cluster.world().random().nextInt(cluster.shape().coordinators()))
                    .machine();
            cluster.log().campaign(usurper);
        }
    },
    /** The same while clients are idle, so that some then read from the old leader what others write at the new. */
    QUIET_COUP {
        @Override
        void inject(FaultInjector injector) {
            injector.cluster().world().after(Duration.ofMillis(150).toNanos(), () -> {
                injector.inject(COUP);
                injector.clients().staggeredBurst(Duration.ofMillis(400));
            });
        }
    },
    STALLED_DISK {
        @Override
        void inject(FaultInjector injector) {
            Machine machine = injector.victim().machine();
            machine.stallDisk();
            injector.later(machine::resumeDisk);
        }
    },
    CLOCK_JUMP {
        @Override
        void inject(FaultInjector injector) {
            World world = injector.cluster().world();
            Duration size = world.pick(List.of(Duration.ofMillis(50), Duration.ofHours(2), Duration.ofDays(400)));
            injector.victim().machine().jumpWallClock(Duration.ofNanos(world.between(size.negated(), size)));
        }
    },
    /** Segments then move to the new participant. */
    JOIN {
        @Override
        void inject(FaultInjector injector) {
            injector.membership().join();
        }
    },
    /** Half of these are cancelled, at any stage. */
    DRAIN {
        @Override
        void inject(FaultInjector injector) {
            injector.membership().drain(injector.victim());
        }
    },
    /** The cluster begins with a mix of releases. */
    UPGRADE {
        @Override
        void inject(FaultInjector injector) {
            injector.upgrade().step();
        }
    },
    DEAD_CLIENT {
        @Override
        void inject(FaultInjector injector) {
            injector.clients().replaceOne();
        }
    },
    PAUSED_CLIENT {
        @Override
        void inject(FaultInjector injector) {
            SimulatedProcess client =
                    injector.cluster().world().pick(injector.clients().processes());
            client.pause();
            injector.later(client::resume);
        }
    };

    abstract void inject(FaultInjector injector);
}
