package dev.tactus.simulator;

import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.cluster.SimulatedNode;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/** Checks that once the clients have stopped, no node holds anything for them and every safe time moves. */
final class LeakAudit {
    /**
     * Enough for callers that each wait out another's lease, and far less than the timeouts of {@link
     * AbandoningCallers}.
     */
    private static final Duration GRACE = Duration.ofSeconds(20);

    private static final Duration POLL = Duration.ofMillis(50);

    /** A few ticks of an idle leader. */
    private static final Duration SAFE_TIME_LAG = Duration.ofSeconds(2);

    private LeakAudit() {}

    /** The cluster must be healthy, and the SDK clients idle. The callers get no extra time to finish. */
    static List<String> problems(SimulatedCluster cluster, AbandoningCallers callers) {
        World world = cluster.world();
        long giveUp = world.now() + GRACE.toNanos();
        for (; callers.aboutToCall() || !held(cluster).isEmpty(); world.runFor(POLL)) {
            if (world.now() > giveUp) {
                return List.of("long after the clients stopped, nodes still count " + held(cluster));
            }
        }
        long stamp = lastBatch(cluster).getStamp();
        boolean moved = world.runUntil(
                () -> lastBatch(cluster).getSafeTime() > stamp
                        && lastBatch(cluster).getSafeTimesCount() == 0,
                SAFE_TIME_LAG);
        return moved ? List.of() : List.of("a safe time stands still after the clients stopped: " + lastBatch(cluster));
    }

    private static Map<String, Long> held(SimulatedCluster cluster) {
        Map<String, Long> held = new TreeMap<>();
        for (SimulatedNode node : cluster.nodes()) {
            node.countHeld((what, count) -> {
                if (count != 0) {
                    held.merge(what + " at " + node.id(), count, Long::sum);
                }
            });
        }
        return held;
    }

    private static Batch lastBatch(SimulatedCluster cluster) {
        List<OrderedLog.Entry> committed = cluster.log().committed();
        return committed.get(committed.size() - 1).batch();
    }
}
