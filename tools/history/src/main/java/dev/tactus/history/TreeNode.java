package dev.tactus.history;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Objects;
import java.util.Set;
import java.util.function.Consumer;
import java.util.stream.Collectors;
import org.jspecify.annotations.Nullable;

/**
 * A node of a transaction tree: a transaction, or an access, which counts as a child that commits at once. The children
 * of one transaction are its <i>members</i>, and that transaction is their <i>level</i>.
 */
abstract sealed class TreeNode implements IntervalIndex.Interval permits RecordedTransaction, ItemAccess {
    static final long NEVER = Long.MAX_VALUE;

    /** The begin time of a stale root, which real time orders after nothing. */
    static final long ALWAYS = Long.MIN_VALUE;

    /** Null only for {@link RecordedHistory#top}, whose children are the roots. */
    final @Nullable RecordedTransaction parent;

    final int line;

    /** For a root these are times; below it they are ranks among the events of its tree. */
    long begin;

    long end = NEVER;

    /** Whether it had not ended when its parent asked to commit, or ended. */
    boolean late;

    /** Its number in the graph, if it has one. */
    int node = -1;

    /** Its place in a topological order of its siblings. */
    int position;

    /** The edges from the siblings whose writes it read. */
    List<DependencyEdge> readDependencies = List.of();

    private @Nullable Set<TreeNode> sources;

    TreeNode(@Nullable RecordedTransaction parent, int line) {
        this.parent = parent;
        this.line = line;
    }

    /** Whether its writes passed to its parent. */
    abstract boolean committed();

    /** Whether its reads passed to its parent. */
    abstract boolean counts();

    abstract Collection<DataItem> written();

    /** Visits its own reads, and those that its descendants passed up to it. */
    abstract void forEachRead(Consumer<ItemAccess> action);

    @Override
    public long begin() {
        return begin;
    }

    @Override
    public long end() {
        return end;
    }

    /** The reading root if this is one of the {@link TransferSnapshots}, and otherwise this. */
    TreeNode actual() {
        return this;
    }

    /** Whether it may have read a state from any time before its root ended, even from before the recording. */
    boolean mayBeStale() {
        return root().begin == ALWAYS;
    }

    /** Call it only once {@link #readDependencies} is complete. */
    final boolean readFrom(TreeNode sibling) {
        if (sources == null) {
            sources = readDependencies.stream().map(DependencyEdge::from).collect(Collectors.toSet());
        }
        return sources.contains(sibling);
    }

    final RecordedTransaction level() {
        return Objects.requireNonNull(parent);
    }

    final boolean isRoot() {
        return level().parent == null;
    }

    final RecordedTransaction root() {
        return isRoot() ? (RecordedTransaction) this : level().root();
    }

    /** The child of {@code level} that this is, or lies within. */
    final @Nullable TreeNode ancestorUnder(RecordedTransaction level) {
        TreeNode member = this;
        while (member != null && member.parent != level) {
            member = member.parent;
        }
        return member;
    }

    /** This node or its ancestor: whichever is a sibling of {@code other}, or of one of its ancestors. */
    final TreeNode siblingAncestor(TreeNode other) {
        return other.ancestorUnder(level()) != null ? this : level().siblingAncestor(other);
    }

    /** Whether its writes reached the parent of this ancestor. */
    final boolean committedThrough(TreeNode ancestor) {
        return committed() && (this == ancestor || level().committedThrough(ancestor));
    }

    /** Whether its reads reached the parent of this ancestor. */
    final boolean countsThrough(TreeNode ancestor) {
        return counts() && (this == ancestor || level().countsThrough(ancestor));
    }

    /** A time on the roots' clock by which it had its result, or NEVER for an orphan, which may outlive its root. */
    final long resultTime() {
        return isRoot() ? end : late ? NEVER : level().resultTime();
    }

    static <T> List<T> append(List<T> list, T element) {
        List<T> grown = list.isEmpty() ? new ArrayList<>(2) : list;
        grown.add(element);
        return grown;
    }
}
