package dev.tactus.concurrency.tree;

import dev.tactus.concurrency.leader.PendingRequests;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Value;
import java.util.ArrayList;
import java.util.Collections;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.NavigableMap;
import java.util.Objects;
import java.util.OptionalLong;
import java.util.Set;
import java.util.function.Predicate;
import org.jspecify.annotations.Nullable;

/**
 * One transaction of a tree: the root, or a child at any depth.
 *
 * <p>It sees its ancestors' writes. A child's commit passes its writes, reads and locks to its parent. A rollback drops
 * its writes but leaves its reads with the parent, which acts on what the child saw. An abort by the system leaves
 * nothing.
 */
public final class TransactionNode {
    /** The source of a read that no write in the tree answers. Any other source is the depth of the writer. */
    public static final int COMMITTED_STATE = -1;

    /** The gap between points in a parent's order, which leaves room to place a child just below another. */
    private static final long ORDER_GAP = 1 << 20;

    /**
     * The combined effect on a key of the tree's writes that a transaction can see.
     *
     * @param effect null if none that is visible has touched it
     * @param source the depth of the transaction that set it; {@link #COMMITTED_STATE} if the value must be read
     */
    public record VisibleWrite(@Nullable WriteEffect effect, int source) {}

    private final TransactionTree tree;
    private final @Nullable TransactionNode parent;
    private final int depth;
    private final long beginOrder;
    private final long deadline;
    private final WriteSet writeSet;
    private final ReadSet readSet;
    private final OwnerHolds holds;
    private final PendingRequests pendingRequests;
    private final SiblingReadTimes readPins = new SiblingReadTimes();
    private final SiblingReadTimes addPins = new SiblingReadTimes();
    private final Set<TransactionNode> openChildren = new LinkedHashSet<>(0);
    private final List<Runnable> atEnd = new ArrayList<>(0);
    private long lastOrder;
    private long lastChildOrder;
    private int descendants;
    private boolean open = true;
    private boolean sealed;
    private @Nullable Failure failure;
    private @Nullable Runnable abortListener;

    TransactionNode(TransactionTree tree, @Nullable TransactionNode parent, long deadline) {
        this.deadline = deadline;
        this.tree = tree;
        this.parent = parent;
        this.depth = parent == null ? 0 : parent.depth + 1;
        this.beginOrder = parent == null ? 0 : parent.nextOrder();
        this.writeSet = new WriteSet(tree.size());
        this.readSet = new ReadSet(tree.size(), depth);
        this.holds = new OwnerHolds(tree.transaction());
        this.pendingRequests = tree.newPendingRequests();
    }

    public TransactionTree tree() {
        return tree;
    }

    /** Only a child has one. */
    public TransactionNode parent() {
        return Objects.requireNonNull(parent);
    }

    public int depth() {
        return depth;
    }

    /** In cluster time, and never later than its parent's. */
    public long deadline() {
        return deadline;
    }

    /** Aborts the outermost of this child and its ancestors that is past its deadline, ahead of the timer. */
    public void abortIfLate() {
        if (parent != null) {
            parent.abortIfLate();
            if (deadline < parent.deadline && tree.now() > deadline) {
                abort(TransactionTree.LATE);
            }
        }
    }

    /** The point in its parent's order at which it began. */
    public long beginOrder() {
        return beginOrder;
    }

    /** Takes a new point in the order of its children, above all so far. */
    public long nextOrder() {
        lastOrder += ORDER_GAP;
        return lastOrder;
    }

    /** Whether a sibling has begun or committed, or the parent has made an access, since this child began. */
    public boolean hasConcurrentActivity() {
        return parent().lastOrder != beginOrder;
    }

    public WriteSet writeSet() {
        return writeSet;
    }

    public ReadSet readSet() {
        return readSet;
    }

    public OwnerHolds holds() {
        return holds;
    }

    public PendingRequests pendingRequests() {
        return pendingRequests;
    }

    /** What its children have read. Kept only while some are running. */
    public SiblingReadTimes readPins() {
        return readPins;
    }

    /** What its children have added to. Kept only while some are running. */
    public SiblingReadTimes addPins() {
        return addPins;
    }

    public Set<TransactionNode> openChildren() {
        return Collections.unmodifiableSet(openChildren);
    }

    public boolean open() {
        return open;
    }

    /** Whether it can take another child: it is open, and has not begun to commit. */
    public boolean acceptsChildren() {
        return open && !sealed;
    }

    /** Why the system aborted it, if it did. */
    public @Nullable Failure failure() {
        return failure;
    }

    /** Sets the one task that is queued if the system aborts it. Null removes it. */
    public void onAbort(@Nullable Runnable task) {
        abortListener = task;
    }

    /** Runs a task when it ends, or at once if it has, so that whatever is acquired for it is always released. */
    public void atEnd(Runnable task) {
        if (open) {
            atEnd.add(task);
        } else {
            task.run();
        }
    }

    /** Whether the test holds for it or an ancestor. */
    public boolean orAncestor(Predicate<TransactionNode> test) {
        return test.test(this) || (parent != null && parent.orAncestor(test));
    }

    public VisibleWrite visibleWrite(ByteKey key) {
        WriteEffect net = null;
        long view = Long.MAX_VALUE;
        for (TransactionNode level = this; level != null; level = level.parent) {
            WriteEffect effect = level.writeSet.at(key, view);
            net = net == null ? effect : net.after(effect);
            if (net != null && !net.relative()) {
                return new VisibleWrite(net, level.depth);
            }
            view = level.parent == null ? 0 : tree.rule().visibleUpTo(level);
        }
        return new VisibleWrite(net, COMMITTED_STATE);
    }

    /** Applies the writes that it sees to a map of committed entries. */
    public void overlay(KeyRange range, NavigableMap<ByteKey, Value> entries) {
        overlay(range, Long.MAX_VALUE, entries);
    }

    /** Whether it or an ancestor has read this key from the committed state. */
    public boolean hasReadCommitted(ByteKey key) {
        return orAncestor(node -> node.readSet.hasReadCommitted(key));
    }

    /**
     * Records a read of a key, and returns true, if the rule for siblings allows it now. Otherwise either this
     * transaction has been aborted, or the task runs when it should try again.
     */
    public boolean read(ByteKey key, boolean forUpdate, int source, Runnable retry) throws Refusal {
        if (tree.readOnly()) {
            return true;
        }
        tree.size().checkReads(source >= depth || readSet.hasRead(key) ? 0 : 1, key.size());
        if (!admit(
                SiblingAccess.of(forUpdate ? SiblingAccess.Kind.UPDATE : SiblingAccess.Kind.READ, key),
                source,
                retry)) {
            return false;
        }
        readSet.read(key, source);
        if (forUpdate) {
            readSet.intend(key);
        }
        return true;
    }

    /** Asks the rule for siblings about a read of a range, as {@link #read} does. {@link #scanned} records it. */
    public boolean mayScan(KeyRange range, Runnable retry) {
        return tree.readOnly() || admit(SiblingAccess.of(range), COMMITTED_STATE, retry);
    }

    /** Records a read of a range. Its entries count towards the limit on reads, since validation visits each. */
    public void scanned(KeyRange range, int entries) throws Refusal {
        if (!tree.readOnly()) {
            tree.size()
                    .checkReads(
                            Math.max(1, entries),
                            (long) range.start().size() + range.end().size());
            readSet.read(range, Math.max(1, entries));
        }
    }

    /** Writes a key, if the siblings allow it now, as {@link #read} does. */
    public boolean write(ByteKey key, WriteEffect effect, Runnable retry) throws Refusal {
        if (!admit(
                SiblingAccess.of(effect.relative() ? SiblingAccess.Kind.ADD : SiblingAccess.Kind.WRITE, key),
                COMMITTED_STATE,
                retry)) {
            return false;
        }
        if (effect.relative()) {
            readSet.added(key);
        }
        long point = nextOrder();
        if (openChildren.isEmpty() || !writeSet.extend(key, point, effect, lastChildOrder)) {
            writeSet.put(key, point, effect, !openChildren.isEmpty());
        }
        tree.size().checkWrites();
        return true;
    }

    public TransactionNode beginChild(long childDeadline) throws Refusal {
        if (depth == Limits.DEPTH) {
            throw Refusal.overLimit("children may be nested to a depth of at most " + Limits.DEPTH);
        }
        if (tree.size().children == Limits.CHILDREN) {
            throw Refusal.overLimit("a transaction may have at most " + Limits.CHILDREN + " children; split it");
        }
        tree.size().children++;
        TransactionNode child = new TransactionNode(tree, this, Math.min(deadline, childDeadline));
        openChildren.add(child);
        lastChildOrder = child.beginOrder;
        tree.opened(child);
        return child;
    }

    /** Aborts its open children as orphans, and accepts no more. */
    public void seal() {
        sealed = true;
        List.copyOf(openChildren).forEach(child -> child.abort(TransactionTree.ORPHANED));
    }

    /** Commits a child to its parent and returns true, or aborts it for being late or for a conflict with a sibling. */
    public boolean commit() {
        abortIfLate();
        if (!open) {
            return false;
        }
        seal();
        OptionalLong point =
                writeSet.isEmpty() ? OptionalLong.of(beginOrder) : tree.rule().commitPoint(this);
        if (point.isEmpty()) {
            abort(TransactionTree.OVERWRITTEN);
            return false;
        }
        boolean keepOlder = parent().openChildren.size() > 1;
        writeSet.forEach((key, effect) -> parent().writeSet.put(key, point.getAsLong(), effect, keepOlder));
        holds.commitTo(parent().holds);
        passUp(true);
        return true;
    }

    /** Ends a child at the application's wish. */
    public void rollBack() {
        seal();
        holds.release(parent().holds);
        passUp(false);
    }

    /** Ends it and its descendants, and queues their abort listeners. Does nothing if it has ended. */
    public void abort(Failure cause) {
        if (open) {
            abortWith(cause.toBuilder().setDepth(depth).build());
        }
    }

    /** Ends it without queueing its abort listener. */
    void end() {
        open = false;
        pendingRequests.cancel();
        tree.closed(this);
        if (parent != null) {
            writeSet.clear();
            readSet.clear();
            parent.openChildren.remove(this);
            if (parent.openChildren.isEmpty()) {
                parent.readPins.clear();
                parent.addPins.clear();
            }
        }
        atEnd.forEach(Runnable::run);
    }

    private void abortWith(Failure cause) {
        // When a root ends, its owners free everything at once.
        boolean loosen = parent != null && cause.getDepth() > 0;
        List.copyOf(openChildren).forEach(child -> child.abortWith(cause));
        failure = cause;
        if (depth > cause.getDepth() || cause.getReason() == Reason.REASON_ORPHANED) {
            tree.orphaned();
        }
        if (loosen) {
            holds.release(null);
            tree.size().children -= 1 + descendants;
        }
        end();
        if (abortListener != null) {
            tree.later(abortListener);
        }
    }

    private void passUp(boolean committed) {
        readSet.passTo(parent().readSet, committed);
        parent().descendants += 1 + descendants;
        end();
    }

    private boolean admit(SiblingAccess access, int source, Runnable retry) {
        boolean admitted = tree.rule().admit(this, access, source);
        if (!admitted && open) {
            tree.await(retry);
        }
        return admitted;
    }

    private void overlay(KeyRange range, long view, NavigableMap<ByteKey, Value> entries) {
        if (parent != null) {
            parent.overlay(range, tree.rule().visibleUpTo(this), entries);
        }
        writeSet.overlay(range, view, entries);
    }
}
