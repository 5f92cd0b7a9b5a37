package dev.tactus.simulator.log;

import dev.tactus.multicast.OrderedLog;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;

/** One term: what its leader proposed, and how many of those batches each replica has taken. */
final class SimulatedTerm {
    final long term;

    /** How many batches earlier terms committed. */
    final int base;

    final List<OrderedLog.Entry> proposals = new ArrayList<>();

    /** How many each replica has been sent. */
    final Map<LogReplica, Integer> sent = new HashMap<>();

    /** How many each replica has on its disk. */
    final Map<LogReplica, Integer> accepted = new HashMap<>();

    /** How many each replica has acknowledged to the leader. */
    final Map<LogReplica, Integer> acknowledged = new HashMap<>();

    final Map<LogReplica, Long> heardAt = new HashMap<>();
    int committed;

    SimulatedTerm(long term, int base) {
        this.term = term;
        this.base = base;
    }

    /** Marks all proposals as sent to a replica, and returns the bytes of those that were new to it. */
    long send(LogReplica replica) {
        Integer before = sent.put(replica, proposals.size());
        return proposals.subList(before == null ? 0 : before, proposals.size()).stream()
                .mapToLong(entry -> entry.batch().getSerializedSize())
                .sum();
    }

    /** The most proposals that at least so many replicas have. */
    static int heldBy(int replicas, Map<LogReplica, Integer> counts) {
        List<Integer> sorted = counts.values().stream().sorted().toList();
        return sorted.size() < replicas ? 0 : sorted.get(sorted.size() - replicas);
    }
}
