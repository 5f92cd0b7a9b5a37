package dev.tactus.simulator;

import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.World;
import java.time.Duration;

/**
 * The longest delays of a seed's network and disks in the absence of faults, in nanoseconds.
 *
 * @param asymmetry added to the latency in some directions
 */
record DelayBounds(long latency, long asymmetry, long disk, long wireByte, long diskByte) {
    private static final long FASTEST = 20_000;

    /** A soft batch with a piece of a staged commit, and the stamps of its decisions. */
    private static final long SOFT_BATCH_BYTES = 112 << 10;

    /** The two lanes' batches, and a heartbeat and a snapshot that may come between. */
    private static final long DISK_JOBS_PER_ROUND = 4;

    /** A node that keeps no log may be this much slower to write, which lets its store fall far behind. */
    private static final long SLOWEST_STORE = 8;

    static DelayBounds wide(World world) {
        return new DelayBounds(
                world.between(50_000, 1_500_000), 2_000_000, 3_000_000, world.between(0, 20), world.between(0, 50));
    }

    /** Low latency and low bandwidth, so that a hard run misses its deadline if it queues behind anything large. */
    static DelayBounds narrow(World world) {
        return new DelayBounds(
                world.between(30_000, 200_000),
                world.between(0, 100_000),
                world.between(50_000, 200_000),
                world.between(2, 20),
                world.between(2, 20));
    }

    void apply(SimulatedCluster cluster) {
        World world = cluster.world();
        cluster.network().latency(Duration.ofNanos(FASTEST), Duration.ofNanos(latency));
        cluster.network().nanosPerByte(wireByte);
        for (SimulatedNode node : cluster.nodes()) {
            Machine machine = node.machine();
            Machine peer = world.pick(cluster.nodes()).machine();
            cluster.network().slow(machine, peer, Duration.ofNanos(world.between(0, asymmetry)));
            machine.slowestDisk(Duration.ofNanos(world.between(50_000, disk)));
            machine.diskNanosPerByte(diskByte * (node.member().getCoordinator() ? 1 : world.between(1, SLOWEST_STORE)));
        }
    }

    /** The longest delay of a message, if its wire carries no more than this meanwhile. */
    long hop(long bytes) {
        return latency + asymmetry + bytes * wireByte;
    }

    /**
     * The longest hard commit: it waits for the hard batch before its own, and each of the two may be behind a soft
     * one.
     */
    long commit(long hardBatchBytes) {
        long bytes = SOFT_BATCH_BYTES + hardBatchBytes;
        return 2 * (hop(bytes) + DISK_JOBS_PER_ROUND * disk + bytes * diskByte + hop(0));
    }
}
