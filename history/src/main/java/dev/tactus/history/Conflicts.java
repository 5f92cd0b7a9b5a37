package dev.tactus.history;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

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
            history.report(() -> Anomalies.ofCycle(cycle));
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
                    .collect(Collectors.groupingBy(root -> root.root().space, LinkedHashMap::new, Collectors.toList()))
                    .values()
                    .forEach(roots -> graph.addOrder(new Timeline<>(roots), root -> root));
        } else {
            graph.addOrder(new Timeline<>(members), member -> member);
        }
        for (Versions versions : level.versions.values()) {
            new VersionOrder(history, graph, level, versions).draw();
        }
    }
}
