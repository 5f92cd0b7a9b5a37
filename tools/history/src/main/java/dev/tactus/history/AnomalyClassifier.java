package dev.tactus.history;

import java.util.List;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/** Names and describes an anomaly that has already been found. Nothing here affects the verdict. */
final class AnomalyClassifier {
    private AnomalyClassifier() {}

    static Finding ofCycle(List<DependencyEdge> cycle) {
        return Finding.ofCycle(name(cycle), "no serial order obeys all of these", cycle);
    }

    private static String name(List<DependencyEdge> cycle) {
        List<TreeNode> members =
                cycle.stream().map(edge -> Objects.requireNonNull(edge.from())).toList();
        if (!members.get(0).isRoot()) {
            return "non-serializable siblings";
        }
        if (members.stream().anyMatch(TreeNode::mayBeStale)) {
            return nameWithSnapshot(cycle);
        }
        if (members.stream().map(member -> member.root().space).distinct().count() > 1) {
            return "cycle across spaces";
        }
        List<ItemAccess> misses = cycle.stream()
                .filter(edge -> edge.kind() == DependencyEdge.Kind.MISSED)
                .map(edge -> Objects.requireNonNull(edge.first()))
                .toList();
        if (misses.isEmpty()) {
            return cycle.stream().allMatch(edge -> edge.kind() == DependencyEdge.Kind.OVERWRITTEN)
                    ? "dirty write"
                    : "circular flow";
        }
        if (cycle.stream().anyMatch(edge -> edge.kind() == DependencyEdge.Kind.ORDER)) {
            return "stale read";
        }
        if (misses.stream().anyMatch(ItemAccess::foundNothingInRange)) {
            return "phantom";
        }
        if (misses.size() == 1) {
            return "read skew";
        }
        if (misses.stream().anyMatch(read -> read.item != misses.get(0).item)) {
            return "write skew";
        }
        return misses.get(0).kind == ItemAccess.Kind.DEQUEUE ? "item taken twice" : "lost update";
    }

    private static String nameWithSnapshot(List<DependencyEdge> cycle) {
        return cycle.stream()
                .filter(edge -> edge.kind() == DependencyEdge.Kind.ORDER && isSnapshot(edge.from()))
                .findFirst()
                .map(edge -> isSnapshot(edge.to()) ? "receding snapshot" : "future read")
                .orElse("mixed snapshot");
    }

    private static boolean isSnapshot(@Nullable TreeNode member) {
        return member != null && member.mayBeStale();
    }

    /** For a read of a register that no write explains. */
    static Finding ofUntraceable(ItemAccess read, ItemAccess.Seen seen) {
        ItemAccess nearest = null;
        ItemAccess own = null;
        for (ItemAccess write : read.item.accesses) {
            if (write.wrote == null || write == read) {
                continue;
            }
            if (seen.allows(write.wrote) && (nearest == null || write.line < read.line)) {
                nearest = write;
            }
            TreeNode writer = write.siblingAncestor(read);
            if (!writer.isRoot() && write.committedThrough(writer) && writer.end < read.siblingAncestor(write).begin) {
                own = write;
            }
        }
        if (nearest != null && !mayHaveReached(nearest, nearest.siblingAncestor(read))) {
            return new Finding(
                    "aborted read", read.describe() + ". " + nearest.describe() + ", but that was not committed");
        }
        if (own != null) {
            return new Finding("own write missed", read.describe() + ", although " + own.describe());
        }
        if (nearest == null) {
            return new Finding(
                    "unwritten value", read.describe() + ", which no write explains, nor what was there at the start");
        }
        TreeNode writer = nearest.siblingAncestor(read);
        VersionSet versions = writer.level().versions.get(read.item);
        ItemVersion version = versions == null ? null : versions.of(writer);
        String both = read.describe() + ". " + nearest.describe();
        if (version == null || !version.writes.contains(nearest)) {
            return new Finding("intermediate read", both + ", but " + writer + " replaced that before it committed");
        }
        return writer.begin > read.siblingAncestor(nearest).end
                ? new Finding("future read", both + ", but only afterwards")
                : new Finding("stale read", both + ", but that had been replaced before the reader began");
    }

    private static boolean mayHaveReached(TreeNode member, TreeNode ancestor) {
        return member == ancestor || (member.level().mayHaveCommitted() && mayHaveReached(member.level(), ancestor));
    }
}
