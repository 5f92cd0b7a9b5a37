package dev.tactus.coordinator.hierarchy;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Collections;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeMap;
import java.util.TreeSet;
import java.util.function.UnaryOperator;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.jspecify.annotations.Nullable;

/** The {@code reads} between soft spaces: Hsu's data hierarchy graph (3.2). An arc leads from a reader up to what it reads. */
public final class ReadGraph {
    /** Every space that has an arc, in or out. */
    private final Map<String, SortedSet<String>> arcs = new TreeMap<>();

    private final Map<String, Set<String>> above = new HashMap<>();

    private ReadGraph() {}

    public static ReadGraph of(Collection<Space> spaces) {
        Set<String> soft = spaces.stream()
                .filter(space -> space.getTiming() != Timing.TIMING_HARD)
                .map(Space::getName)
                .collect(Collectors.toSet());
        ReadGraph graph = new ReadGraph();
        for (Space space : spaces) {
            if (soft.contains(space.getName())) {
                space.getReadsList().stream().filter(soft::contains).forEach(read -> graph.add(space.getName(), read));
            }
        }
        return graph;
    }

    /** Refuses a graph that is not a transitive semi-tree (3.1), and says which spaces to merge to make it one. */
    public void check() throws Refusal {
        Flaw flaw = flaw();
        if (flaw != null) {
            throw new Refusal(
                    Reason.REASON_ILLEGAL_READS,
                    "the spaces would not form a transitive semi-tree: " + flaw.description()
                            + ". Drop one of those reads, or merge "
                            + remedy(flaw).stream().map(Failures::quote).collect(Collectors.joining(" and "))
                            + " into one space");
        }
    }

    Set<String> spaces() {
        return arcs.keySet();
    }

    SortedSet<String> reads(String space) {
        return arcs.getOrDefault(space, Collections.emptySortedSet());
    }

    /** Where its critical arcs lead: to what it reads, but does not also reach through another. The graph must have no cycle. */
    List<String> parents(String space) {
        return reads(space).stream()
                .filter(read ->
                        reads(space).stream().noneMatch(other -> above(other).contains(read)))
                .toList();
    }

    private void add(String reader, String read) {
        arcs.computeIfAbsent(reader, none -> new TreeSet<>()).add(read);
        arcs.computeIfAbsent(read, none -> new TreeSet<>());
    }

    private Set<String> above(String space) {
        Set<String> reached = above.get(space);
        if (reached == null) {
            reached = new HashSet<>();
            for (String read : reads(space)) {
                if (reached.add(read)) {
                    reached.addAll(above(read));
                }
            }
            above.put(space, reached);
        }
        return reached;
    }

    /** @param ring the spaces of a cycle, directed or not, in order */
    private record Flaw(List<String> ring, String description) {}

    private @Nullable Flaw flaw() {
        Set<String> cleared = new HashSet<>();
        for (String space : spaces()) {
            List<String> cycle = cycle(space, new ArrayList<>(), cleared);
            if (cycle != null) {
                return new Flaw(
                        cycle,
                        "they read in a circle, "
                                + draw(Stream.concat(cycle.stream(), Stream.of(cycle.get(0)))
                                        .toList()));
            }
        }
        Map<String, List<String>> forest = new HashMap<>();
        for (String space : spaces()) {
            for (String parent : parents(space)) {
                List<String> ring = new ArrayList<>();
                if (route(forest, parent, space, ring)) {
                    return twoPaths(ring);
                }
                forest.computeIfAbsent(space, none -> new ArrayList<>()).add(parent);
                forest.computeIfAbsent(parent, none -> new ArrayList<>()).add(space);
            }
        }
        return null;
    }

    private @Nullable List<String> cycle(String space, List<String> path, Set<String> cleared) {
        if (cleared.contains(space)) {
            return null;
        }
        if (path.contains(space)) {
            return path.subList(path.indexOf(space), path.size());
        }
        path.add(space);
        for (String read : reads(space)) {
            List<String> cycle = cycle(read, path, cleared);
            if (cycle != null) {
                return cycle;
            }
        }
        path.remove(path.size() - 1);
        cleared.add(space);
        return null;
    }

    /** Extends a path through a forest until it reaches the goal, and returns whether it does. */
    private static boolean route(Map<String, List<String>> forest, String from, String goal, List<String> path) {
        String previous = path.isEmpty() ? "" : path.get(path.size() - 1);
        path.add(from);
        if (from.equals(goal)
                || forest.getOrDefault(from, List.of()).stream()
                        .anyMatch(next -> !next.equals(previous) && route(forest, next, goal, path))) {
            return true;
        }
        path.remove(path.size() - 1);
        return false;
    }

    /** Shows a ring as two paths from a space that reads both its neighbours to one that both of its own read. */
    private Flaw twoPaths(List<String> ring) {
        List<String> turned = new ArrayList<>(ring);
        while (!reads(turned.get(0)).containsAll(List.of(turned.get(1), turned.get(turned.size() - 1)))) {
            Collections.rotate(turned, 1);
        }
        int top = 1;
        while (reads(turned.get(top)).contains(turned.get(top + 1))) {
            if (++top == turned.size() - 1) {
                break;
            }
        }
        List<String> back = new ArrayList<>(turned.subList(top, turned.size()));
        back.add(turned.get(0));
        Collections.reverse(back);
        return new Flaw(
                turned, "two paths join the same spaces, " + draw(turned.subList(0, top + 1)) + " and " + draw(back));
    }

    private String draw(List<String> path) {
        StringBuilder drawn = new StringBuilder(path.get(0));
        for (int index = 1; index < path.size(); index++) {
            drawn.append(reads(path.get(index - 1)).contains(path.get(index)) ? " -> " : " <- ")
                    .append(path.get(index));
        }
        return drawn.toString();
    }

    /** The two spaces that the ring's first one reads, if merging those is enough. Otherwise whole rings, until none is left. */
    private SortedSet<String> remedy(Flaw flaw) {
        SortedSet<String> merged = new TreeSet<>(
                List.of(flaw.ring().get(1), flaw.ring().get(flaw.ring().size() - 1)));
        for (Flaw left = merging(merged).flaw(); left != null && merged.addAll(left.ring()); ) {
            left = merging(merged).flaw();
        }
        return merged;
    }

    private ReadGraph merging(SortedSet<String> merged) {
        UnaryOperator<String> renamed = space -> merged.contains(space) ? merged.first() : space;
        ReadGraph graph = new ReadGraph();
        arcs.forEach((space, reads) -> reads.stream()
                .map(renamed)
                .filter(read -> !read.equals(renamed.apply(space)))
                .forEach(read -> graph.add(renamed.apply(space), read)));
        return graph;
    }
}
