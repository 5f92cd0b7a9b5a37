package dev.tactus.history;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * Lifts each conflict between two accesses to the pair of siblings that hold them, adds the order in which siblings
 * ran, and looks for a cycle. This is the test of separability in Beeri et al., 7.3, made at every level.
 */
final class Conflicts {
    private final History history;
    private final Graph graph = new Graph();

    Conflicts(History history) {
        this.history = history;
    }

    /** Returns whether there is no cycle. */
    boolean check() {
        for (Table table : history.tables) {
            for (Item item : table.items.values()) {
                item.accesses.forEach(this::lift);
            }
        }
        order(history.world);
        history.transactions.forEach(this::order);
        List<Edge> cycle = graph.sort();
        if (!cycle.isEmpty()) {
            history.report(() -> Finding.ofCycle(anomaly(cycle), "no serial order obeys all of these", cycle));
        }
        return cycle.isEmpty();
    }

    private void lift(Access read) {
        for (Access write : read.saw) {
            Member reader = read.facing(write);
            if (read.countsThrough(reader)) {
                Edge edge = new Edge(write.facing(read), reader, Edge.Kind.SAW, write, read);
                reader.inflow = Member.plus(reader.inflow, edge);
                add(reader.level(), edge);
            }
        }
        for (Access write : read.missed) {
            Member reader = read.facing(write);
            Member writer = write.facing(read);
            if (read.countsThrough(reader) && write.committedThrough(writer)) {
                add(reader.level(), new Edge(reader, writer, Edge.Kind.MISSED, read, write));
            }
        }
        if (read.traced) {
            noteReader(read);
            noteLast(read);
        }
    }

    private void add(Transaction level, Edge edge) {
        if (level.concurrent) {
            graph.add(edge);
        }
    }

    /** Below the level of its source, a read saw what the item held before any sibling wrote it. */
    private static void noteReader(Access read) {
        Access source = read.source();
        for (Member member = read; member.parent != null && member.counts(); member = member.level()) {
            Versions versions = member.level().versions.get(read.item);
            if (versions == null) {
                continue;
            }
            Version version = source == null ? null : versions.of(source.under(member.level()));
            if (version != null) {
                version.readers = Member.plus(version.readers, read);
                return;
            }
            versions.baseReaders = Member.plus(versions.baseReaders, read);
        }
    }

    private static void noteLast(Access read) {
        Access source = read.source();
        if (source != null) {
            Member top = source.facing(read);
            for (Member member = source; member != top; member = member.level()) {
                Versions versions =
                        Objects.requireNonNull(member.level().versions.get(read.item));
                Objects.requireNonNull(versions.of(member)).last = true;
            }
        }
    }

    private void order(Transaction level) {
        if (!level.concurrent) {
            return;
        }
        List<Member> members = new ArrayList<>(level.members);
        members.removeIf(member -> !member.counts());
        if (level == history.world) {
            members.addAll(history.snapshots.all());
            history.snapshots.order(graph);
            // Real time binds only within a space.
            members.stream()
                    .collect(Collectors.groupingBy(Conflicts::space, LinkedHashMap::new, Collectors.toList()))
                    .values()
                    .forEach(roots -> graph.addOrder(new Timeline<>(roots), root -> root));
        } else {
            graph.addOrder(new Timeline<>(members), member -> member);
        }
        for (Versions versions : level.versions.values()) {
            new VersionOrder(history, graph, level, versions).draw();
        }
    }

    private static String anomaly(List<Edge> cycle) {
        if (!Objects.requireNonNull(cycle.get(0).from()).isRoot()) {
            return "non-serializable siblings";
        }
        if (cycle.stream().anyMatch(edge -> isSnapshot(edge.from()))) {
            return snapshotAnomaly(cycle);
        }
        if (cycle.stream().map(edge -> space(edge.from())).distinct().count() > 1) {
            return "cycle across spaces";
        }
        List<Access> misses = cycle.stream()
                .filter(edge -> edge.kind() == Edge.Kind.MISSED)
                .map(edge -> Objects.requireNonNull(edge.first()))
                .toList();
        if (misses.isEmpty()) {
            return cycle.stream().allMatch(edge -> edge.kind() == Edge.Kind.OVERWRITTEN)
                    ? "dirty write"
                    : "circular flow";
        }
        if (cycle.stream().anyMatch(edge -> edge.kind() == Edge.Kind.ORDER)) {
            return "stale read";
        }
        if (misses.stream().anyMatch(Access::foundNothingInRange)) {
            return "phantom";
        }
        if (misses.size() == 1) {
            return "read skew";
        }
        if (misses.stream().anyMatch(read -> read.item != misses.get(0).item)) {
            return "write skew";
        }
        return misses.get(0).kind == Access.Kind.DEQUEUE ? "item taken twice" : "lost update";
    }

    private static String snapshotAnomaly(List<Edge> cycle) {
        return cycle.stream()
                .filter(edge -> edge.kind() == Edge.Kind.ORDER && isSnapshot(edge.from()))
                .findFirst()
                .map(edge -> isSnapshot(edge.to()) ? "receding snapshot" : "future read")
                .orElse("mixed snapshot");
    }

    private static boolean isSnapshot(@Nullable Member member) {
        return member != null && member.mayBeStale();
    }

    private static String space(@Nullable Member root) {
        return ((Transaction) Objects.requireNonNull(root)).space;
    }
}
