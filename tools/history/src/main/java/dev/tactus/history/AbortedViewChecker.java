package dev.tactus.history;

import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.Collection;
import java.util.Deque;
import java.util.HashMap;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import org.jspecify.annotations.Nullable;

/**
 * Checks that an aborted or orphaned transaction saw a state that some serial execution could have shown it (Aspnes,
 * 2.3).
 *
 * <p>That execution need contain only the work whose effects reached the transaction. So the view is inconsistent if
 * some of that work had overwritten a value that the transaction read. The search goes up one level at a time, and adds
 * what the transaction's ancestors had read when they began it.
 */
final class AbortedViewChecker {
    /** The most steps spent on other members than the transaction itself. */
    private static final int BUDGET = 20_000;

    private final RecordedHistory history;
    private final RecordedTransaction transaction;
    private final List<ItemAccess> reads = new ArrayList<>();
    private final Map<DataItem, ItemAccess> readsFromOutside = new LinkedHashMap<>();
    private final Map<TreeNode, DependencyEdge> missed = new HashMap<>();

    /** The members whose effects reached the view, each with the first edge of its way there. */
    private final Map<TreeNode, DependencyEdge> reached = new HashMap<>();

    private final Deque<TreeNode> queue = new ArrayDeque<>();
    private int spent;

    AbortedViewChecker(RecordedHistory history, RecordedTransaction transaction) {
        this.history = history;
        this.transaction = transaction;
    }

    void check() {
        transaction.forEachRead(reads::add);
        TreeNode member = transaction;
        while (!reads.isEmpty() && member.parent != null && checkAmongSiblings(member)) {
            member = member.level();
        }
    }

    /** Returns whether to go on to the level above. */
    private boolean checkAmongSiblings(TreeNode member) {
        readsFromOutside.clear();
        missed.clear();
        reached.clear();
        int floor = Integer.MAX_VALUE;
        for (ItemAccess read : reads) {
            floor = Math.min(floor, note(member, read));
        }
        if (!member.isRoot()) {
            floor = 0;
            reachPredecessors(member);
        }
        while (!queue.isEmpty() && spent <= BUDGET) {
            TreeNode sibling = queue.remove();
            // Positions are in topological order, so nothing before the first overwriter can depend on an overwriter.
            if (sibling.position < floor) {
                continue;
            }
            DependencyEdge miss = missedIn(member, sibling);
            if (miss != null) {
                report(member, miss);
                return false;
            }
            spent += 1 + sibling.readDependencies.size();
            sibling.readDependencies.forEach(this::reach);
            if (!member.isRoot()) {
                int before = reads.size();
                sibling.forEachRead(reads::add);
                spent += reads.size() - before;
            }
        }
        if (spent > BUDGET) {
            history.countUndecided(Undecided.VIEWS);
        }
        return spent <= BUDGET;
    }

    /** Returns the lowest position of a sibling that this read may have missed. */
    private int note(TreeNode member, ItemAccess read) {
        RecordedTransaction level = member.level();
        int floor = Integer.MAX_VALUE;
        for (ItemAccess write : read.saw) {
            TreeNode writer = write.ancestorUnder(level);
            if (writer != null && writer != member) {
                reach(new DependencyEdge(writer, member, DependencyEdge.Kind.SAW, write, read));
            }
        }
        for (ItemAccess write : read.missed) {
            TreeNode writer = write.ancestorUnder(level);
            if (writer != null && writer != member && write.committedThrough(writer)) {
                missed.put(writer, new DependencyEdge(member, writer, DependencyEdge.Kind.MISSED, read, write));
                floor = Math.min(floor, writer.position);
            }
        }
        ItemAccess source = read.source();
        if (read.traced && (source == null || source.ancestorUnder(level) != member)) {
            ItemAccess other = readsFromOutside.putIfAbsent(read.item, read);
            if (other != null && other.source() != source) {
                history.report(() -> new Finding("mixed view", twoVersions(other, read)));
            }
            VersionSet versions = level.versions.get(read.item);
            if (versions != null && member.isRoot()) {
                floor = versions.nextPosition(source == null ? null : versions.of(source.ancestorUnder(level)));
            }
        }
        return floor;
    }

    private static String twoVersions(ItemAccess one, ItemAccess other) {
        return one.describe() + " and " + other.describe() + ", which are two versions where it can have seen only one";
    }

    private void reachPredecessors(TreeNode member) {
        for (TreeNode sibling : member.level().members) {
            if (++spent > BUDGET) {
                return;
            }
            if (sibling.counts() && sibling.end < member.begin) {
                reach(DependencyEdge.order(sibling, member));
            }
        }
    }

    private void reach(DependencyEdge edge) {
        TreeNode from = Objects.requireNonNull(edge.from());
        if (reached.putIfAbsent(from, edge) == null) {
            queue.add(from);
        }
    }

    private @Nullable DependencyEdge missedIn(TreeNode member, TreeNode sibling) {
        Collection<DataItem> written = sibling.written();
        Collection<DataItem> items = written.size() < readsFromOutside.size() ? written : readsFromOutside.keySet();
        spent += items.size();
        for (DataItem item : items) {
            ItemAccess read = readsFromOutside.get(item);
            VersionSet versions = member.level().versions.get(item);
            ItemVersion version = versions == null ? null : versions.of(sibling);
            if (read == null || versions == null || version == null || version.effect() == null) {
                continue;
            }
            ItemAccess source = read.source();
            ItemVersion seen = source == null ? null : versions.of(source.ancestorUnder(member.level()));
            if (seen == null || seen.end() < version.begin() || seen.later.contains(version)) {
                return new DependencyEdge(member, sibling, DependencyEdge.Kind.MISSED, read, version.effect());
            }
        }
        return missed.get(sibling);
    }

    private void report(TreeNode member, DependencyEdge miss) {
        List<DependencyEdge> cycle = new ArrayList<>(List.of(miss));
        DependencyEdge edge = miss;
        do {
            edge = Objects.requireNonNull(reached.get(edge.to()));
            cycle.add(edge);
        } while (edge.to() != member);
        history.report(() -> Finding.ofCycle(
                "mixed view", transaction + " did not commit, but saw values that never stood together", cycle));
    }
}
