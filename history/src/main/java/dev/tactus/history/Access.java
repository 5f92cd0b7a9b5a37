package dev.tactus.history;

import java.util.Collection;
import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** What an operation did to one item. A scan makes one for each key that it found or missed. */
final class Access extends Member {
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

    /** That an item held this value or, for some checks, that it held any other. */
    record Seen(Value value, boolean equal) {
        boolean allows(Value held) {
            return value.equals(held) == equal;
        }
    }

    record Addition(long delta, @Nullable Long min, boolean held) {}

    final Kind kind;
    final Item item;

    @Nullable
    Seen seen;

    @Nullable
    Value wrote;

    @Nullable
    Addition addition;

    /** Whether a register's read has been traced: to the one write in {@link #saw} or, with none, to the start. */
    boolean traced;

    /** Writes that must come before this read. */
    List<Access> saw = List.of();

    /** Additions that, if they took effect, must come after this read. */
    List<Access> missed = List.of();

    Access(Transaction parent, int line, Kind kind, Item item) {
        super(parent, line);
        this.kind = kind;
        this.item = item;
    }

    @Nullable
    Access source() {
        return saw.isEmpty() ? null : saw.get(0);
    }

    /** Whether it reads another space of its root's hierarchy. */
    boolean foreign() {
        return !item.table.space.equals(level().space);
    }

    @Override
    boolean mayBeStale() {
        return foreign() || super.mayBeStale();
    }

    /** Only what a committed root acted on, of the latest state of its own space, is bound by real time. */
    boolean strict() {
        return countsThrough(root()) && !mayBeStale();
    }

    /** Notes a write that this saw, which proves that the transactions between them committed. */
    void see(Access write) {
        saw = plus(saw, write);
        Member top = write.facing(this);
        for (Member member = write; member != top; member = member.level()) {
            member.level().outcome = Transaction.Outcome.COMMITTED;
        }
    }

    boolean foundNothingInRange() {
        return (kind == Kind.SCAN || kind == Kind.DEQUEUE) && seen != null && seen.allows(Value.ABSENT);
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
    Collection<Item> written() {
        return wrote == null ? List.of() : List.of(item);
    }

    @Override
    void forEachRead(Consumer<Access> action) {
        if (traced || !saw.isEmpty() || !missed.isEmpty()) {
            action.accept(this);
        }
    }

    /** Who did what, and where the file says so. */
    String describe() {
        return level() + " " + deed() + (foreign() ? " in " + Text.name(item.table.space) : "") + " (line " + line
                + ")";
    }

    private String deed() {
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
        return seen.value().equals(Value.ABSENT)
                ? "found " + item + (seen.equal() ? " absent" : " present")
                : "read " + item + (seen.equal() ? " = " : " as other than ") + seen.value();
    }

    @Override
    public String toString() {
        return level() + "'s step on line " + line;
    }
}
