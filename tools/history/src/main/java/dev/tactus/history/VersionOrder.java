package dev.tactus.history;

import dev.tactus.history.DependencyEdge.Kind;
import java.util.HashSet;
import java.util.List;
import java.util.Objects;
import java.util.Set;

/** Infers what it can of the order of one register's versions at one level, and adds the edges that follow. */
final class VersionOrder {
    /** The most versions that one is compared with directly. */
    private static final int MOST_CONCURRENT = 64;

    private final RecordedHistory history;
    private final DependencyGraph graph;
    private final RecordedTransaction level;
    private final VersionSet versions;
    private final IntervalIndex<ItemVersion> timeline;
    private int chain = -1;

    VersionOrder(RecordedHistory history, DependencyGraph graph, RecordedTransaction level, VersionSet versions) {
        this.history = history;
        this.graph = graph;
        this.level = level;
        this.versions = versions;
        this.timeline = new IntervalIndex<>(versions.all.stream()
                .filter(version -> version.effect() != null)
                .toList());
    }

    void addEdges() {
        if (timeline.spans.isEmpty()) {
            return;
        }
        timeline.spans.forEach(this::linkToSuccessors);
        // If all versions but one were written after a read of the one before, the order is already total.
        if (timeline.spans.stream().filter(version -> !version.readBeforeWrite).count() > 1) {
            orderBlindWrites();
        }
        versions.baseReaders.forEach(read -> missAllFrom(read, 0));
        for (ItemVersion version : timeline.spans) {
            version.later.forEach(later -> drawOverwrite(version, later));
        }
        // Two that both claim to be last are already a cycle.
        timeline.spans.stream().filter(version -> version.last).limit(2).forEach(last -> {
            timeline.spans.stream().filter(other -> other != last).forEach(other -> drawOverwrite(other, last));
        });
    }

    private void linkToSuccessors(ItemVersion version) {
        for (ItemAccess read : version.readers) {
            ItemVersion own = versions.of(member(read));
            if (own != null && own.effect() != null) {
                own.readBeforeWrite = true;
                addLater(version, own);
            }
        }
    }

    private void orderBlindWrites() {
        for (ItemVersion version : timeline.spans) {
            List<ItemVersion> concurrent = timeline.overlapping(version.begin(), version.end(), MOST_CONCURRENT);
            concurrent.remove(version);
            for (ItemAccess read : version.readers) {
                missAllFrom(read, timeline.begunBy(version.end()));
                TreeNode reader = member(read);
                for (ItemVersion other : concurrent) {
                    // A version that precedes the reader, and is not the one that it saw, must be older than that one.
                    if ((other.end() < reader.begin && !read.readsOtherSpace()) || reader.readFrom(other.member)) {
                        addLater(other, version);
                    }
                }
            }
        }
        Set<TreeNode> first = new HashSet<>();
        versions.baseReaders.forEach(read -> first.add(member(read)));
        for (ItemVersion version : timeline.spans) {
            if (!version.readBeforeWrite && !first.contains(version.member) && hasUnorderedConcurrent(version)) {
                history.countUndecided(Undecided.WRITES);
            }
        }
    }

    private boolean hasUnorderedConcurrent(ItemVersion version) {
        return timeline.overlapping(version.begin(), version.end(), MOST_CONCURRENT).stream()
                .anyMatch(
                        other -> other != version && !other.later.contains(version) && !version.later.contains(other));
    }

    private static void addLater(ItemVersion version, ItemVersion later) {
        if (version.later.size() < MOST_CONCURRENT && !version.later.contains(later)) {
            version.later = TreeNode.append(version.later, later);
        }
    }

    private void drawOverwrite(ItemVersion earlier, ItemVersion later) {
        graph.add(new DependencyEdge(earlier.member, later.member, Kind.OVERWRITTEN, earlier.effect(), later.effect()));
        earlier.readers.forEach(read -> miss(read, later));
    }

    private void miss(ItemAccess read, ItemVersion later) {
        if (member(read) != later.member) {
            graph.add(new DependencyEdge(member(read), later.member, Kind.MISSED, read, later.effect()));
        }
    }

    /** Orders a reader before the versions from this index on, except its own. */
    private void missAllFrom(ItemAccess read, int index) {
        TreeNode reader = member(read);
        ItemVersion own = versions.of(reader);
        int from = index;
        if (own != null && own.effect() != null) {
            from = Math.max(index, timeline.begunBy(own.begin()));
            timeline.spans
                    .subList(index, Math.min(from, index + MOST_CONCURRENT))
                    .forEach(later -> miss(read, later));
        }
        if (from < timeline.spans.size()) {
            if (chain < 0) {
                chain = graph.addJunctionChain(timeline.spans.stream()
                        .map(version -> new DependencyEdge(null, version.member, Kind.MISSED, null, version.effect()))
                        .toList());
            }
            graph.addEntry(new DependencyEdge(reader, null, Kind.MISSED, read, null), chain + from);
        }
    }

    private TreeNode member(ItemAccess read) {
        return Objects.requireNonNull(read.ancestorUnder(level));
    }
}
