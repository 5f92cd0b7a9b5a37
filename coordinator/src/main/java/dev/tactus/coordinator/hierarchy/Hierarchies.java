package dev.tactus.coordinator.hierarchy;

import dev.tactus.clock.ClusterClock;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.v1.SpaceRecord;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Set;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;

/** Groups the soft spaces that read one another into hierarchies, for one term. */
public final class Hierarchies {
    private static final long REVIEW_NANOS = Duration.ofMillis(100).toNanos();

    private final Catalog catalog;
    private final ClusterClock clock;
    private final Map<Integer, Long> floors = new HashMap<>();
    private Map<Integer, Hierarchy> bySpace = Map.of();
    private long reviewedAt;

    public Hierarchies(Catalog catalog, ClusterClock clock) {
        this.catalog = catalog;
        this.clock = clock;
        rebuild();
    }

    public @Nullable Hierarchy of(int space) {
        return bySpace.get(space);
    }

    /** No link or wall that is yet to be given out reads a space below this. */
    public long floor(int space) {
        return bySpace.containsKey(space) ? floors.getOrDefault(space, 0L) : Long.MAX_VALUE;
    }

    public void countHeld(ObjLongConsumer<String> held) {
        held.accept(
                "spaces of a hierarchy with an active update",
                bySpace.entrySet().stream()
                        .filter(member -> member.getValue().oldestActive(member.getKey()) != Long.MAX_VALUE)
                        .count());
    }

    /** Call it after each delivery. */
    public void review() {
        if (!bySpace.isEmpty() && clock.now() - reviewedAt >= REVIEW_NANOS) {
            reviewedAt = clock.now();
            bySpace.values().stream().distinct().forEach(hierarchy -> floors.putAll(hierarchy.review()));
        }
    }

    /**
     * Regroups the spaces after a change of the catalog, and returns those whose hierarchy has changed. Such a
     * hierarchy starts with no activity, so the caller must abort the open updates in it. Every decided commit must
     * have been handed to the participants' feeds.
     */
    public Set<Integer> rebuild() {
        ReadGraph graph = ReadGraph.of(
                catalog.spaces().stream().map(SpaceRecord::getSettings).toList());
        Map<Integer, Map<Integer, List<Integer>>> groups = new TreeMap<>();
        for (String name : graph.spaces()) {
            List<Integer> parents = graph.parents(name).stream().map(this::id).toList();
            groups.put(id(name), new TreeMap<>(Map.of(id(name), parents)));
        }
        for (String name : graph.spaces()) {
            graph.reads(name).forEach(read -> join(groups, id(name), id(read)));
        }
        Map<Integer, Hierarchy> rebuilt = new TreeMap<>();
        groups.forEach((space, arcs) -> {
            if (!rebuilt.containsKey(space)) {
                Hierarchy old = bySpace.get(space);
                Hierarchy next = old != null && old.criticalArcs.equals(arcs) ? old : new Hierarchy(clock, arcs);
                arcs.keySet().forEach(member -> rebuilt.put(member, next));
            }
        });
        Set<Integer> changed = new TreeSet<>(bySpace.keySet());
        changed.addAll(rebuilt.keySet());
        changed.removeIf(space -> Objects.equals(bySpace.get(space), rebuilt.get(space)));
        bySpace = rebuilt;
        return changed;
    }

    private static void join(Map<Integer, Map<Integer, List<Integer>>> groups, int one, int other) {
        Map<Integer, List<Integer>> kept = Objects.requireNonNull(groups.get(other));
        if (!kept.containsKey(one)) {
            Map<Integer, List<Integer>> absorbed = Objects.requireNonNull(groups.get(one));
            kept.putAll(absorbed);
            absorbed.keySet().forEach(space -> groups.put(space, kept));
        }
    }

    private int id(String name) {
        return Objects.requireNonNull(catalog.space(name)).getId();
    }
}
