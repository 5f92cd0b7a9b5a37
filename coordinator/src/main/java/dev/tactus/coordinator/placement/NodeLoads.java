package dev.tactus.coordinator.placement;

import dev.tactus.internal.v1.SegmentRecord;
import dev.tactus.internal.v1.SpaceRecord;
import java.util.Collection;
import java.util.Collections;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.TreeMap;
import java.util.function.Predicate;

/** How many segments each candidate node will hold once the moves under way have ended. */
final class NodeLoads {
    private final Predicate<String> reachable;
    private final Map<String, Integer> total = new TreeMap<>();
    private final Map<Integer, Map<String, Integer>> bySpace = new HashMap<>();

    NodeLoads(Collection<SpaceRecord> spaces, Collection<String> nodes, Predicate<String> reachable) {
        this.reachable = reachable;
        nodes.forEach(node -> total.put(node, 0));
        for (SpaceRecord space : spaces) {
            space.getSegmentsList()
                    .forEach(segment -> staying(segment).forEach(node -> change(space.getId(), node, 1)));
        }
    }

    int nodes() {
        return total.size();
    }

    /** The replicas that count towards the number that a segment should have. */
    List<String> staying(SegmentRecord segment) {
        return segment.getReplicasList().stream()
                .filter(node -> total.containsKey(node) && !node.equals(segment.getLeaving()))
                .toList();
    }

    /** The node that should get the next replica: the least loaded, preferring reachable nodes. */
    Optional<String> leastLoaded(int space, List<String> except) {
        return total.keySet().stream()
                .filter(node -> !except.contains(node))
                .min(Comparator.comparing((String node) -> !reachable.test(node))
                        .thenComparing(byLoad(space)));
    }

    String mostLoaded(int space, List<String> among) {
        return Collections.max(among, byLoad(space));
    }

    /** Whether a move would even out its space, or else the cluster without making the space less even. */
    boolean improvesBalance(int space, String from, String to) {
        int lead = of(space, from) - of(space, to);
        return reachable.test(to)
                && (lead > 1 || (lead == 1 && total.getOrDefault(from, 0) - total.getOrDefault(to, 0) > 1));
    }

    void change(int space, String node, int by) {
        total.merge(node, by, Integer::sum);
        bySpace.computeIfAbsent(space, none -> new HashMap<>()).merge(node, by, Integer::sum);
    }

    private Comparator<String> byLoad(int space) {
        return Comparator.comparingInt((String node) -> of(space, node))
                .thenComparingInt(node -> total.getOrDefault(node, 0));
    }

    private int of(int space, String node) {
        return bySpace.getOrDefault(space, Map.of()).getOrDefault(node, 0);
    }
}
