package dev.tactus.history;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.Collections;
import java.util.Deque;
import java.util.List;
import java.util.Objects;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** The dependencies between siblings. Levels share no edge, so one search for a cycle covers them all. */
final class DependencyGraph {
    private static final int MOST_SEARCHES = 8;

    /** Null at a junction. */
    private final List<@Nullable TreeNode> nodes = new ArrayList<>();

    private final List<DependencyEdge> edges = new ArrayList<>();
    private int[] tails = new int[64];
    private int[] heads = new int[64];

    /** Each node's edges are a linked list, ended by -1. */
    private int[] firstEdge = new int[64];

    private int[] nextEdge = new int[64];

    void add(DependencyEdge edge) {
        link(node(Objects.requireNonNull(edge.from())), node(Objects.requireNonNull(edge.to())), edge);
    }

    /**
     * Adds a chain of junctions, one for each of these edges, and returns the first. Each leads to its edge's member
     * and to the next junction, so a single edge into the chain reaches all members from that place on.
     */
    int addJunctionChain(List<DependencyEdge> exits) {
        exits.forEach(exit -> node(Objects.requireNonNull(exit.to())));
        int first = nodes.size();
        DependencyEdge onward = DependencyEdge.order(null, null);
        for (DependencyEdge exit : exits) {
            int junction = newNode(null);
            link(junction, Objects.requireNonNull(exit.to()).node, exit);
            if (junction > first) {
                link(junction - 1, junction, onward);
            }
        }
        return first;
    }

    /** Orders each member before all those whose intervals begin after its own has ended. */
    <T extends IntervalIndex.Interval> void addOrder(IntervalIndex<T> timeline, Function<T, TreeNode> member) {
        int chain = addJunctionChain(timeline.spans.stream()
                .map(span -> DependencyEdge.order(null, member.apply(span)))
                .toList());
        for (T span : timeline.spans) {
            int next = timeline.begunBy(span.end());
            if (next < timeline.spans.size()) {
                addEntry(DependencyEdge.order(member.apply(span), null), chain + next);
            }
        }
    }

    void addEntry(DependencyEdge entry, int junction) {
        link(node(Objects.requireNonNull(entry.from())), junction, entry);
    }

    /** Sorts topologically, sets each member's position, and returns a short cycle, or an empty list if none. */
    List<DependencyEdge> sort() {
        int[] waitingFor = new int[nodes.size()];
        for (int edge = 0; edge < edges.size(); edge++) {
            waitingFor[heads[edge]]++;
        }
        int[] order = new int[nodes.size()];
        int ready = 0;
        for (int node = 0; node < order.length; node++) {
            if (waitingFor[node] == 0) {
                order[ready++] = node;
            }
        }
        for (int position = 0; position < ready; position++) {
            TreeNode member = nodes.get(order[position]);
            if (member != null) {
                member.position = position;
            }
            for (int edge = firstEdge[order[position]]; edge >= 0; edge = nextEdge[edge]) {
                if (--waitingFor[heads[edge]] == 0) {
                    order[ready++] = heads[edge];
                }
            }
        }
        return ready == order.length ? List.of() : shortCycle(memberOnCycle(waitingFor));
    }

    /** Every unsorted node has an unsorted predecessor, so walking backwards must end up going round. */
    private int memberOnCycle(int[] waitingFor) {
        int[] predecessor = new int[nodes.size()];
        int node = 0;
        for (int edge = 0; edge < edges.size(); edge++) {
            if (waitingFor[tails[edge]] > 0) {
                node = heads[edge];
                predecessor[node] = tails[edge];
            }
        }
        for (int steps = 0; steps < nodes.size() || nodes.get(node) == null; steps++) {
            node = predecessor[node];
        }
        return node;
    }

    private List<DependencyEdge> shortCycle(int start) {
        List<DependencyEdge> best = shortestThrough(start);
        for (DependencyEdge edge : best.subList(1, Math.min(best.size(), MOST_SEARCHES))) {
            List<DependencyEdge> other = shortestThrough(Objects.requireNonNull(edge.from()).node);
            best = other.size() < best.size() ? other : best;
        }
        return best;
    }

    /** A breadth-first search in which junctions add no length. */
    private List<DependencyEdge> shortestThrough(int start) {
        int[] reachedBy = new int[nodes.size()];
        Arrays.fill(reachedBy, -1);
        Deque<Integer> queue = new ArrayDeque<>(List.of(start));
        while (reachedBy[start] < 0) {
            for (int edge = firstEdge[queue.removeFirst()]; edge >= 0; edge = nextEdge[edge]) {
                int head = heads[edge];
                if (reachedBy[head] < 0) {
                    reachedBy[head] = edge;
                    if (nodes.get(head) == null) {
                        queue.addFirst(head);
                    } else {
                        queue.addLast(head);
                    }
                }
            }
        }
        List<DependencyEdge> cycle = new ArrayList<>();
        int node = start;
        do {
            DependencyEdge exit = edges.get(reachedBy[node]);
            int edge = reachedBy[node];
            while (nodes.get(tails[edge]) == null) {
                edge = reachedBy[tails[edge]];
            }
            DependencyEdge entry = edges.get(edge);
            cycle.add(new DependencyEdge(entry.from(), exit.to(), entry.kind(), entry.first(), exit.second()));
            node = tails[edge];
        } while (node != start);
        Collections.reverse(cycle);
        return cycle;
    }

    private int node(TreeNode member) {
        if (member.node < 0) {
            member.node = newNode(member);
        }
        return member.node;
    }

    private int newNode(@Nullable TreeNode member) {
        int node = nodes.size();
        nodes.add(member);
        if (node == firstEdge.length) {
            firstEdge = Arrays.copyOf(firstEdge, 2 * node);
        }
        firstEdge[node] = -1;
        return node;
    }

    private void link(int tail, int head, DependencyEdge reason) {
        int edge = edges.size();
        edges.add(reason);
        if (edge == tails.length) {
            tails = Arrays.copyOf(tails, 2 * edge);
            heads = Arrays.copyOf(heads, 2 * edge);
            nextEdge = Arrays.copyOf(nextEdge, 2 * edge);
        }
        tails[edge] = tail;
        heads[edge] = head;
        nextEdge[edge] = firstEdge[tail];
        firstEdge[tail] = edge;
    }
}
