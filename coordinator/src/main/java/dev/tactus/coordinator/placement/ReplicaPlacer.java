package dev.tactus.coordinator.placement;

import dev.tactus.clock.Clock;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Displacement;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Placement;
import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.v1.Space;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BiPredicate;
import java.util.function.Predicate;

/**
 * Decides which nodes hold the replicas of each segment. A move is two decisions: a new replica is added and copies the
 * segment, and the old one is removed only when all that stay are durable. So no move loses redundancy.
 */
public final class ReplicaPlacer {
    /** A node that is silent for this long counts as lost, and its segments are copied elsewhere. */
    private static final long LOST_NANOS = Duration.ofMinutes(5).toNanos();
    /** Limits only moves for balance. Repairs and drains are paced by each node copying one page at a time. */
    private static final int MOVES_AT_ONCE = 8;

    private final Clock clock;
    private final Catalog catalog;
    private final Predicate<String> reachable;
    private final BiPredicate<String, SegmentId> durable;
    private final Map<String, Long> heardAt = new HashMap<>();

    /** @param durable whether a node's replica of a segment is complete, and would survive a crash */
    public ReplicaPlacer(
            Clock clock, Catalog catalog, Predicate<String> reachable, BiPredicate<String, SegmentId> durable) {
        this.clock = clock;
        this.catalog = catalog;
        this.reachable = reachable;
        this.durable = durable;
    }

    /** The participants that may be given segments. */
    public List<String> candidates() {
        heardAt.keySet().removeIf(node -> catalog.member(node) == null);
        return catalog.members().stream()
                .filter(member -> member.getParticipant() && !member.getDraining() && !lost(member.getId()))
                .map(Member::getId)
                .toList();
    }

    /** The segments of a new space. */
    public List<SegmentRecord> place(int space, Space settings) {
        NodeLoads loads = loads();
        List<SegmentRecord> segments = new ArrayList<>();
        for (int index = 0; index < settings.getSegments(); index++) {
            segments.add(SegmentRecord.newBuilder()
                    .addAllReplicas(fill(loads, space, List.of(), settings.getReplicas()))
                    .build());
        }
        return segments;
    }

    /** The next decisions that give each segment its replicas, on nodes that are staying, evenly spread. */
    public List<Decision.Builder> nextMoves() {
        NodeLoads loads = loads();
        List<Decision.Builder> steps = new ArrayList<>();
        int moves = 0;
        List<SegmentId> settled = new ArrayList<>();
        for (SegmentId segment : catalog.segments().toList()) {
            SegmentRecord record = catalog.segment(segment);
            moves += record.getLeaving().isEmpty() ? 0 : 1;
            List<String> staying = loads.staying(record);
            int wanted = wanted(segment);
            fill(loads, segment.space(), staying, wanted).forEach(node -> steps.add(placement(segment, node, "")));
            if (staying.size() < wanted || !staying.stream().allMatch(node -> durable.test(node, segment))) {
                continue;
            }
            List<String> surplus = new ArrayList<>(record.getReplicasList());
            surplus.removeAll(staying);
            if (surplus.isEmpty() && staying.size() > wanted) {
                surplus.add(loads.mostLoaded(segment.space(), staying));
                loads.change(segment.space(), surplus.get(0), -1);
            }
            surplus.forEach(node -> steps.add(removal(segment, node)));
            if (surplus.isEmpty()) {
                settled.add(segment);
            }
        }
        for (SegmentId segment : settled) {
            List<String> replicas = catalog.segment(segment).getReplicasList();
            String from = loads.mostLoaded(segment.space(), replicas);
            Optional<String> to = loads.leastLoaded(segment.space(), replicas);
            if (moves < MOVES_AT_ONCE && to.isPresent() && loads.improvesBalance(segment.space(), from, to.get())) {
                moves++;
                loads.change(segment.space(), from, -1);
                loads.change(segment.space(), to.get(), 1);
                steps.add(placement(segment, to.get(), from));
            }
        }
        return steps;
    }

    /** Whether some segment has more replicas than it is to keep, or there are steps to take. */
    public boolean rebalancing() {
        return catalog.segments().anyMatch(id -> catalog.segment(id).getReplicasCount() > wanted(id))
                || !nextMoves().isEmpty();
    }

    private boolean lost(String node) {
        if (reachable.test(node)) {
            heardAt.put(node, clock.monotonicNanos());
        }
        return clock.monotonicNanos() - heardAt.computeIfAbsent(node, first -> clock.monotonicNanos()) > LOST_NANOS;
    }

    private NodeLoads loads() {
        return new NodeLoads(catalog.spaces(), candidates(), reachable);
    }

    /** The nodes to add to a segment's replicas to reach the number wanted, or as many as there are. */
    private static List<String> fill(NodeLoads loads, int space, List<String> replicas, int wanted) {
        List<String> all = new ArrayList<>(replicas);
        while (all.size() < Math.min(wanted, loads.nodes())) {
            String node = loads.leastLoaded(space, all).orElseThrow();
            loads.change(space, node, 1);
            all.add(node);
        }
        return all.subList(replicas.size(), all.size());
    }

    private int wanted(SegmentId segment) {
        return catalog.space(segment.space()).getSettings().getReplicas();
    }

    private static Decision.Builder placement(SegmentId segment, String node, String replaces) {
        Placement.Builder placement = Placement.newBuilder().setSegment(segment.ref());
        return Decision.newBuilder().setPlacement(placement.setNode(node).setReplaces(replaces));
    }

    private static Decision.Builder removal(SegmentId segment, String node) {
        Displacement.Builder removal = Displacement.newBuilder().setSegment(segment.ref());
        return Decision.newBuilder().setDisplacement(removal.setNode(node));
    }
}
