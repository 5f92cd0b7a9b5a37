package dev.tactus.history;

import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Objects;
import java.util.stream.Collectors;

/**
 * Builds the dependency graph and looks for a cycle. Each conflict between two accesses becomes an edge between the two
 * siblings that contain them, and the order in which siblings ran adds more. This is the test of separability in Beeri
 * et al., 7.3, made at every level.
 */
final class ConflictChecker {
    private final RecordedHistory history;
    private final DependencyGraph graph = new DependencyGraph();

    ConflictChecker(RecordedHistory history) {
        this.history = history;
    }

    /** Returns whether there is no cycle. */
    boolean check() {
        for (ItemTable table : history.tables) {
            for (DataItem item : table.items.values()) {
                item.accesses.forEach(this::lift);
            }
        }
        order(history.top);
        history.transactions.forEach(this::order);
        List<DependencyEdge> cycle = graph.sort();
        if (!cycle.isEmpty()) {
            history.report(() -> AnomalyClassifier.ofCycle(cycle));
        }
        return cycle.isEmpty();
    }

    private void lift(ItemAccess read) {
        for (ItemAccess write : read.saw) {
            TreeNode reader = read.siblingAncestor(write);
            if (read.countsThrough(reader)) {
                DependencyEdge edge =
                        new DependencyEdge(write.siblingAncestor(read), reader, DependencyEdge.Kind.SAW, write, read);
                reader.readDependencies = TreeNode.append(reader.readDependencies, edge);
                add(reader.level(), edge);
            }
        }
        for (ItemAccess write : read.missed) {
            TreeNode reader = read.siblingAncestor(write);
            TreeNode writer = write.siblingAncestor(read);
            if (read.countsThrough(reader) && write.committedThrough(writer)) {
                add(reader.level(), new DependencyEdge(reader, writer, DependencyEdge.Kind.MISSED, read, write));
            }
        }
        if (read.traced) {
            noteReader(read);
            noteLast(read);
        }
    }

    private void add(RecordedTransaction level, DependencyEdge edge) {
        if (level.concurrent) {
            graph.add(edge);
        }
    }

    /** At the levels below that of its source, a read saw the value from before any sibling's write. */
    private static void noteReader(ItemAccess read) {
        ItemAccess source = read.source();
        for (TreeNode member = read; member.parent != null && member.counts(); member = member.level()) {
            VersionSet versions = member.level().versions.get(read.item);
            if (versions == null) {
                continue;
            }
            ItemVersion version = source == null ? null : versions.of(source.ancestorUnder(member.level()));
            if (version != null) {
                version.readers = TreeNode.append(version.readers, read);
                return;
            }
            versions.baseReaders = TreeNode.append(versions.baseReaders, read);
        }
    }

    private static void noteLast(ItemAccess read) {
        ItemAccess source = read.source();
        if (source != null) {
            TreeNode top = source.siblingAncestor(read);
            for (TreeNode member = source; member != top; member = member.level()) {
                VersionSet versions =
                        Objects.requireNonNull(member.level().versions.get(read.item));
                Objects.requireNonNull(versions.of(member)).last = true;
            }
        }
    }

    private void order(RecordedTransaction level) {
        if (!level.concurrent) {
            return;
        }
        List<TreeNode> members = new ArrayList<>(level.members);
        members.removeIf(member -> !member.counts());
        if (level == history.top) {
            members.addAll(history.snapshots.all());
            history.snapshots.order(graph);
            // Real time binds only within a space.
            members.stream()
                    .collect(Collectors.groupingBy(root -> root.root().space, LinkedHashMap::new, Collectors.toList()))
                    .values()
                    .forEach(roots -> graph.addOrder(new IntervalIndex<>(roots), root -> root));
        } else {
            graph.addOrder(new IntervalIndex<>(members), member -> member);
        }
        for (VersionSet versions : level.versions.values()) {
            new VersionOrder(history, graph, level, versions).addEdges();
        }
    }
}
