package dev.tactus.coordinator.tree;

import dev.tactus.coordinator.routing.Errands;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.KeyRange;
import dev.tactus.internal.format.Limits;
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
 * One transaction of a tree.
 *
 * <p>It sees its ancestors' writes. Its commit passes its writes, reads and holds to its parent. A
 * rollback drops its writes but leaves its reads with the parent, which acts on what the child saw. An
 * abort by the system leaves nothing.
 */
public final class Node {
    /** Stands for the depth above the root. */
    public static final int COMMITTED_STATE = -1;

    /** Leaves room to place a child just below another. */
    private static final long TICK = 1 << 20;

    /**
     * What a tree's own writes make of a key.
     *
     * @param effect null if none that is visible has touched it
     * @param source the depth of the transaction that set it; {@link #COMMITTED_STATE} if the value must be read
     */
    public record Seen(@Nullable Effect effect, int source) {}

    private final Tree tree;
    private final @Nullable Node parent;
    private final int depth;
    private final long order;
    private final long deadline;
    private final Drafts drafts;
    private final Footprint footprint;
    private final Holds holds;
    private final Errands errands;
    private final LevelPins readPins = new LevelPins();
    private final LevelPins addPins = new LevelPins();
    private final Set<Node> running = new LinkedHashSet<>(0);
    private final List<Runnable> atEnd = new ArrayList<>(0);
    private long clock;
    private long lastChildOrder;
    private int descendants;
    private boolean open = true;
    private boolean sealed;
    private @Nullable Failure failure;
    private @Nullable Runnable watcher;

    Node(Tree tree, @Nullable Node parent, long deadline) {
        this.deadline = deadline;
        this.tree = tree;
        this.parent = parent;
        this.depth = parent == null ? 0 : parent.depth + 1;
        this.order = parent == null ? 0 : parent.tick();
        this.drafts = new Drafts(tree.usage());
        this.footprint = new Footprint(tree.usage(), depth);
        this.holds = new Holds(tree.transaction());
        this.errands = tree.newErrands();
    }

    public Tree tree() {
        return tree;
    }

    /** Only a child has one. */
    public Node parent() {
        return Objects.requireNonNull(parent);
    }

    public int depth() {
        return depth;
    }

    /** In cluster time, and never later than its parent's. */
    public long deadline() {
        return deadline;
    }

    /** Aborts the outermost of this child and those around it whose own deadline has passed, ahead of its timer. */
    public void abortIfLate() {
        if (parent != null) {
            parent.abortIfLate();
            if (deadline < parent.deadline && tree.now() > deadline) {
                abort(Tree.LATE);
            }
        }
    }

    /** The point in its parent's order at which it began. */
    public long order() {
        return order;
    }

    /** A point in the order of its children that is above all so far. */
    public long tick() {
        clock += TICK;
        return clock;
    }

    /** Whether a sibling has begun or committed, or the parent has made an access, since this child began. */
    public boolean overtaken() {
        return parent().clock != order;
    }

    public Drafts drafts() {
        return drafts;
    }

    public Footprint footprint() {
        return footprint;
    }

    public Holds holds() {
        return holds;
    }

    /** Called off when it ends. */
    public Errands errands() {
        return errands;
    }

    /** What its children have read. Kept only while some are running. */
    public LevelPins readPins() {
        return readPins;
    }

    /** What its children have added to. Kept only while some are running. */
    public LevelPins addPins() {
        return addPins;
    }

    public Set<Node> running() {
        return Collections.unmodifiableSet(running);
    }

    public boolean open() {
        return open;
    }

    /** Whether it can take another child: it is open, and has not begun to commit. */
    public boolean accepting() {
        return open && !sealed;
    }

    /** Why the system aborted it, if it did. */
    public @Nullable Failure failure() {
        return failure;
    }

    /** Sets the one task that is queued if the system aborts it. */
    public void watch(@Nullable Runnable task) {
        watcher = task;
    }

    /** Runs a task when it ends, or at once if it has. So whatever is taken on its behalf is always given back. */
    public void atEnd(Runnable task) {
        if (open) {
            atEnd.add(task);
        } else {
            task.run();
        }
    }

    /** Whether the test holds for it or an ancestor. */
    public boolean orAncestor(Predicate<Node> test) {
        return test.test(this) || (parent != null && parent.orAncestor(test));
    }

    public Seen look(Key key) {
        Effect net = null;
        long view = Long.MAX_VALUE;
        for (Node level = this; level != null; level = level.parent) {
            Effect effect = level.drafts.at(key, view);
            net = net == null ? effect : net.after(effect);
            if (net != null && !net.relative()) {
                return new Seen(net, level.depth);
            }
            view = level.parent == null ? 0 : tree.rule().view(level);
        }
        return new Seen(net, COMMITTED_STATE);
    }

    /** Lays the writes that it sees over committed entries. */
    public void overlay(KeyRange range, NavigableMap<Key, Value> entries) {
        overlay(range, Long.MAX_VALUE, entries);
    }

    /** Whether it or an ancestor has read this key from the committed state. */
    public boolean hasReadCommitted(Key key) {
        return orAncestor(node -> node.footprint.hasReadCommitted(key));
    }

    /**
     * Notes a read of a key, if the siblings allow it now. If not, it has been aborted, or the task runs
     * when it should try again.
     */
    public boolean read(Key key, boolean forUpdate, int source, Runnable retry) throws Refusal {
        if (tree.readOnly()) {
            return true;
        }
        tree.usage().checkReads(source >= depth || footprint.hasRead(key) ? 0 : 1, key.size());
        if (!admit(Access.of(forUpdate ? Access.Kind.UPDATE : Access.Kind.READ, key), source, retry)) {
            return false;
        }
        footprint.read(key, source);
        if (forUpdate) {
            footprint.intend(key);
        }
        return true;
    }

    /** Asks the siblings for a read of a range, as {@link #read} does. What was seen is noted by {@link #scanned}. */
    public boolean mayScan(KeyRange range, Runnable retry) {
        return tree.readOnly() || admit(Access.of(range), COMMITTED_STATE, retry);
    }

    /** The entries that the range held count towards the limit, since validating it visits each. */
    public void scanned(KeyRange range, int entries) throws Refusal {
        if (!tree.readOnly()) {
            tree.usage()
                    .checkReads(
                            Math.max(1, entries),
                            (long) range.start().size() + range.end().size());
            footprint.read(range, Math.max(1, entries));
        }
    }

    /** Writes a key, if the siblings allow it now, as {@link #read} does. */
    public boolean write(Key key, Effect effect, Runnable retry) throws Refusal {
        if (!admit(Access.of(effect.relative() ? Access.Kind.ADD : Access.Kind.WRITE, key), COMMITTED_STATE, retry)) {
            return false;
        }
        if (effect.relative()) {
            footprint.added(key);
        }
        long point = tick();
        if (running.isEmpty() || !drafts.extend(key, point, effect, lastChildOrder)) {
            drafts.put(key, point, effect, !running.isEmpty());
        }
        tree.usage().checkWrites();
        return true;
    }

    public Node beginChild(long childDeadline) throws Refusal {
        if (depth == Limits.DEPTH) {
            throw new Refusal(
                    Reason.REASON_LIMIT_EXCEEDED, "children may be nested to a depth of at most " + Limits.DEPTH);
        }
        if (tree.usage().children == Limits.CHILDREN) {
            throw new Refusal(
                    Reason.REASON_LIMIT_EXCEEDED,
                    "a transaction may have at most " + Limits.CHILDREN + " children; split it");
        }
        tree.usage().children++;
        Node child = new Node(tree, this, Math.min(deadline, childDeadline));
        running.add(child);
        lastChildOrder = child.order;
        tree.opened(child);
        return child;
    }

    /** Makes orphans of the children that are still running, and takes no more. */
    public void seal() {
        sealed = true;
        List.copyOf(running).forEach(child -> child.abort(Tree.ORPHANED));
    }

    /** Commits a child to its parent, or aborts it for being late or for a conflict with a sibling. Returns which. */
    public boolean commit() {
        abortIfLate();
        if (!open) {
            return false;
        }
        seal();
        OptionalLong point =
                drafts.isEmpty() ? OptionalLong.of(order) : tree.rule().place(this);
        if (point.isEmpty()) {
            abort(Tree.OVERWRITTEN);
            return false;
        }
        boolean keepOlder = parent().running.size() > 1;
        drafts.forEach((key, effect) -> parent().drafts.put(key, point.getAsLong(), effect, keepOlder));
        holds.commitTo(parent().holds);
        passUp(true);
        return true;
    }

    /** Ends a child at the application's wish. */
    public void rollBack() {
        seal();
        holds.loosen(parent().holds);
        passUp(false);
    }

    /** Ends it and its descendants, and tells their watchers. Does nothing if it has ended. */
    public void abort(Failure cause) {
        if (open) {
            abortWith(cause.toBuilder().setDepth(depth).build());
        }
    }

    /** Ends it without telling its watcher. */
    void end() {
        open = false;
        errands.cancel();
        tree.closed(this);
        if (parent != null) {
            drafts.clear();
            footprint.clear();
            parent.running.remove(this);
            if (parent.running.isEmpty()) {
                parent.readPins.clear();
                parent.addPins.clear();
            }
        }
        atEnd.forEach(Runnable::run);
    }

    private void abortWith(Failure cause) {
        // When a root ends, its owners free everything at once.
        boolean loosen = parent != null && cause.getDepth() > 0;
        List.copyOf(running).forEach(child -> child.abortWith(cause));
        failure = cause;
        if (depth > cause.getDepth() || cause.getReason() == Reason.REASON_ORPHANED) {
            tree.orphaned();
        }
        if (loosen) {
            holds.loosen(null);
            tree.usage().children -= 1 + descendants;
        }
        end();
        if (watcher != null) {
            tree.later(watcher);
        }
    }

    private void passUp(boolean committed) {
        footprint.passTo(parent().footprint, committed);
        parent().descendants += 1 + descendants;
        end();
    }

    private boolean admit(Access access, int source, Runnable retry) {
        boolean admitted = tree.rule().admit(this, access, source);
        if (!admitted && open) {
            tree.await(retry);
        }
        return admitted;
    }

    private void overlay(KeyRange range, long view, NavigableMap<Key, Value> entries) {
        if (parent != null) {
            parent.overlay(range, tree.rule().view(this), entries);
        }
        drafts.overlay(range, view, entries);
    }
}
