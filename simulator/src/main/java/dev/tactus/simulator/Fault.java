package dev.tactus.simulator;

import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Role;
import dev.tactus.simulator.cluster.Cluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.Incarnation;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.List;

/** Something that goes wrong. Each ends by itself, or at the latest when the run heals. */
enum Fault {
    CRASH {
        @Override
        void strike(Nemesis nemesis) {
            SimulatedNode node = nemesis.victim();
            node.crash();
            nemesis.later(node::start);
        }
    },
    CRASH_ALL {
        @Override
        void strike(Nemesis nemesis) {
            for (SimulatedNode node : nemesis.cluster().nodes()) {
                node.crash();
                nemesis.later(node::start);
            }
        }
    },
    WIPE {
        @Override
        void strike(Nemesis nemesis) {
            SimulatedNode node = nemesis.victim();
            if (nemesis.mayWipe(node)) {
                node.wipe();
                nemesis.later(node::start);
            }
        }
    },
    PAUSE {
        @Override
        void strike(Nemesis nemesis) {
            SimulatedNode node = nemesis.victim();
            node.pause();
            nemesis.later(node::resume);
        }
    },
    /** Clients can still reach both sides. */
    ISOLATE {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.cluster().isolate(nemesis.victim());
            nemesis.later(nemesis.cluster().wires()::heal);
        }
    },
    ONE_WAY_PARTITION {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.onSomeWires(nemesis.cluster().wires()::cut);
            nemesis.later(nemesis.cluster().wires()::heal);
        }
    },
    /** Between the leader and an owner, this starts new epochs. */
    LOST_CONNECTION {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.onSomeWires(nemesis.cluster().wires()::drop);
        }
    },
    /** One lane alone stands still or loses its connection, so that the other runs ahead of it. */
    ONE_LANE {
        @Override
        void strike(Nemesis nemesis) {
            World world = nemesis.cluster().world();
            Lane lane = world.pick(List.of(Lane.SOFT, Lane.SOFT, Lane.HARD));
            nemesis.onSomeWires((from, to) -> {
                if (world.chance(0.7)) {
                    nemesis.cluster().wires().clog(from, to, lane, nemesis.awhile());
                } else {
                    nemesis.cluster().wires().drop(from, to, lane);
                }
            });
        }
    },
    DELAY {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.onSomeWires((from, to) -> nemesis.cluster().wires().hold(from, to, nemesis.awhile()));
        }
    },
    /** Messages of an abandoned connection arrive after those of its successor. */
    LATE_MESSAGES {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.onSomeWires((from, to) -> {
                nemesis.cluster().wires().hold(from, to, nemesis.awhile().plusSeconds(2));
                nemesis.soon(() -> nemesis.cluster().wires().overtake(from, to));
            });
        }
    },
    /**
     * Every segment gets a new epoch under the same leader, while some clients dawdle in the midst of their transactions.
     * The others work on, so the slow ones go on under owners that know nothing of what they did.
     */
    NEW_EPOCHS {
        @Override
        void strike(Nemesis nemesis) {
            Cluster cluster = nemesis.cluster();
            World world = cluster.world();
            nemesis.clients().dawdle(Duration.ofMillis(30), Duration.ofMillis(1_600));
            world.after(
                    Duration.ofMillis(600).toNanos(),
                    () -> cluster.lose(envelope ->
                            !nemesis.healed() && envelope.hasFrame() && envelope.getToRole() == Role.ROLE_PARTICIPANT));
            world.after(Duration.ofMillis(850).toNanos(), () -> {
                cluster.lose(envelope -> false);
                // Work under the new owners can overtake a lost lock, but it also puts lost pins back.
                if (world.chance(0.5)) {
                    nemesis.clients().straggle(Duration.ZERO);
                    nemesis.clients().straggle(Duration.ofMillis(200));
                }
            });
        }
    },

    /** Another node wins an election that the leader may not hear of. */
    COUP {
        @Override
        void strike(Nemesis nemesis) {
            Cluster cluster = nemesis.cluster();
            if (cluster.world().random().nextBoolean()) {
                cluster.leader().ifPresent(cluster::isolate);
                nemesis.later(cluster.wires()::heal);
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
        void strike(Nemesis nemesis) {
            nemesis.cluster().world().after(Duration.ofMillis(150).toNanos(), () -> {
                nemesis.strike(COUP);
                nemesis.clients().straggle(Duration.ofMillis(400));
            });
        }
    },
    STALLED_DISK {
        @Override
        void strike(Nemesis nemesis) {
            Machine machine = nemesis.victim().machine();
            machine.stallDisk();
            nemesis.later(machine::resumeDisk);
        }
    },
    CLOCK_JUMP {
        @Override
        void strike(Nemesis nemesis) {
            World world = nemesis.cluster().world();
            Duration size = world.pick(List.of(Duration.ofMillis(50), Duration.ofHours(2), Duration.ofDays(400)));
            nemesis.victim().machine().jumpWallClock(Duration.ofNanos(world.between(size.negated(), size)));
        }
    },
    /** Segments then move to the new participant. */
    JOIN {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.operator().join();
        }
    },
    /** Half of these are cancelled, at any stage. */
    DRAIN {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.operator().drain(nemesis.victim());
        }
    },
    /** The cluster begins with a mix of releases. */
    UPGRADE {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.upgrader().step();
        }
    },
    DEAD_CLIENT {
        @Override
        void strike(Nemesis nemesis) {
            nemesis.clients().replaceOne();
        }
    },
    PAUSED_CLIENT {
        @Override
        void strike(Nemesis nemesis) {
            Incarnation client =
                    nemesis.cluster().world().pick(nemesis.clients().processes());
            client.pause();
            nemesis.later(client::resume);
        }
    };

    abstract void strike(Nemesis nemesis);
}
