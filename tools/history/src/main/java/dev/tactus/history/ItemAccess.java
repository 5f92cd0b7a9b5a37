package dev.tactus.history;

import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What an operation did to one item. A scan makes one for each key that it found or missed. */
final class ItemAccess extends TreeNode {
    enum Kind {
        GET,
        SCAN,
        CHECK,
        PUT,
        DELETE,
        ADD,
        ENQUEUE,
        DEQUEUE
    }

    /** An observation that an item held this value or, if not {@code equal}, any other. */
    record Seen(RecordedValue value, boolean equal) {
        boolean allows(RecordedValue held) {
            return value.equals(held) == equal;
        }
    }

    record Addition(long delta, @Nullable Long min, boolean held) {}

    final Kind kind;
    final DataItem item;

    @Nullable
    Seen seen;

    @Nullable
    RecordedValue wrote;

    @Nullable
    Addition addition;

    /** Whether this register read has one known source: the write in {@link #saw} or else the initial value. */
    boolean traced;

    /** Writes that must come before this read. */
    List<ItemAccess> saw = List.of();

    /** Additions that, if they took effect, must come after this read. */
    List<ItemAccess> missed = List.of();

    ItemAccess(RecordedTransaction parent, int line, Kind kind, DataItem item) {
        super(parent, line);
        this.kind = kind;
        this.item = item;
    }

    @Nullable
    ItemAccess source() {
        return saw.isEmpty() ? null : saw.get(0);
    }

    /** Whether it reads another space of its root's hierarchy. */
    boolean readsOtherSpace() {
        return !item.table.space.equals(level().space);
    }

    @Override
    boolean mayBeStale() {
        return readsOtherSpace() || super.mayBeStale();
    }

    /** Whether real time binds this read: a committed root acted on it, and it is of its own space's latest state. */
    boolean strict() {
        return countsThrough(root()) && !mayBeStale();
    }

    /** Records that this read saw a write, which proves that the writer committed up to their common ancestor. */
    void see(ItemAccess write) {
        saw = append(saw, write);
        TreeNode top = write.siblingAncestor(this);
        for (TreeNode member = write; member != top; member = member.level()) {
            member.level().outcome = RecordedTransaction.Outcome.COMMITTED;
        }
    }

    boolean foundNothingInRange() {
        return (kind == Kind.SCAN || kind == Kind.DEQUEUE) && seen != null && seen.allows(RecordedValue.ABSENT);
    }

    @Override
    boolean committed() {
        return true;
    }

    @Override
    boolean counts() {
        return true;
    }

    @Override
    Collection<DataItem> written() {
        return wrote == null ? List.of() : List.of(item);
    }

    @Override
    void forEachRead(Consumer<ItemAccess> action) {
        if (traced || !saw.isEmpty() || !missed.isEmpty()) {
            action.accept(this);
        }
    }

    /** Who did what, and where the file says so. */
    String describe() {
        return level() + " " + action() + (readsOtherSpace() ? " in " + MessageText.name(item.table.space) : "")
                + " (line " + line + ")";
    }

    private String action() {
        if (addition != null) {
            return (addition.held() ? "added " : "failed to add ") + addition.delta() + " to " + item
                    + (addition.min() == null ? "" : " with a lower bound of " + addition.min());
        }
        if (seen == null) {
            return kind == Kind.ENQUEUE
                    ? "put " + wrote + " in " + item
                    : kind == Kind.DELETE ? "deleted " + item : "wrote " + item + " = " + wrote;
        }
        if (foundNothingInRange()) {
            return kind == Kind.SCAN ? "scanned without finding " + item : "found " + item + " empty";
        }
        if (kind == Kind.DEQUEUE) {
            return "took " + seen.value() + " from " + item;
        }
        return seen.value().equals(RecordedValue.ABSENT)
                ? "found " + item + (seen.equal() ? " absent" : " present")
                : "read " + item + (seen.equal() ? " = " : " as other than ") + seen.value();
    }

    @Override
    public String toString() {
        return level() + "'s step on line " + line;
    }
}
