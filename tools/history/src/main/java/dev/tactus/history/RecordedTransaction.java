package dev.tactus.history;

import java.util.ArrayList;
import java.util.Collection;
import java.util.List;
import java.util.Map;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** A root, a child, or the imaginary parent of all roots. As the parent of serializable siblings, it is a level. */
final class RecordedTransaction extends TreeNode {
    enum Outcome {
        COMMITTED,
        ROLLED_BACK,
        ABORTED,
        UNKNOWN
    }

    final String name;
    final String space;
    final List<TreeNode> members = new ArrayList<>(4);

    /** For each item, the members that may have passed up a write of it. */
    Map<DataItem, VersionSet> versions = Map.of();

    Outcome outcome = Outcome.ABORTED;

    /** The rank of its request to commit or of its end, whichever came first. */
    long closed = NEVER;

    /** The last time on any line of a root's tree. */
    long lastEventTime = Long.MIN_VALUE;

    /** Whether any members overlapped in time. If not, program order is their serial order and needs no graph. */
    boolean concurrent;

    private RecordedTransaction actual = this;

    RecordedTransaction(@Nullable RecordedTransaction parent, int line, String name, String space) {
        super(parent, line);
        this.name = name;
        this.space = space;
    }

    /** A stand-in for a root in a space that it only reads; see {@link TransferSnapshots}. */
    static RecordedTransaction snapshot(RecordedTransaction reader, String space) {
        RecordedTransaction snapshot = new RecordedTransaction(reader.parent, reader.line, reader.name, space);
        snapshot.actual = reader;
        snapshot.begin = ALWAYS;
        snapshot.outcome = Outcome.COMMITTED;
        return snapshot;
    }

    @Override
    RecordedTransaction actual() {
        return actual;
    }

    boolean mayHaveCommitted() {
        return outcome == Outcome.COMMITTED || outcome == Outcome.UNKNOWN;
    }

    @Override
    boolean committed() {
        return outcome == Outcome.COMMITTED;
    }

    @Override
    boolean counts() {
        return committed() || (outcome == Outcome.ROLLED_BACK && !isRoot());
    }

    @Override
    Collection<DataItem> written() {
        return versions.keySet();
    }

    @Override
    void forEachRead(Consumer<ItemAccess> action) {
        for (TreeNode member : members) {
            if (member.counts()) {
                member.forEachRead(action);
            }
        }
    }

    @Override
    public String toString() {
        return MessageText.name(name) + (actual == this ? "" : "'s snapshot of " + MessageText.name(space));
    }
}
