package dev.tactus.history;

import dev.tactus.history.RecordedTransaction.Outcome;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;

/** Builds the trees of transactions from their begins and ends, and ranks the events within each. */
final class TreeBuilder {
    private static final int DEEPEST = 100;

    private record RankedEvent(long time, LongConsumer setRank) {}

    private static final class OpenNode {
        final RecordedTransaction transaction;
        final List<RankedEvent> marks;
        final int depth;
        final long began;
        boolean ended;

        OpenNode(RecordedTransaction transaction, List<RankedEvent> marks, int depth, long began) {
            this.began = began;
            this.transaction = transaction;
            this.marks = marks;
            this.depth = depth;
        }
    }

    private final RecordedHistory history;
    private final Map<String, OpenNode> byId = new HashMap<>();
    private final List<List<RankedEvent>> trees = new ArrayList<>();
    private int recordings;

    TreeBuilder(RecordedHistory history) {
        this.history = history;
    }

    /** Each recorder numbers its own transactions, so names start afresh at a header. */
    void startRecording() {
        byId.clear();
        recordings++;
    }

    void begin(EventFields event) {
        String id = event.id("tx");
        long time = time(event);
        OpenNode parent = event.has("parent") ? find(event, event.id("parent")) : null;
        String client = event.text("client", "");
        String name = (recordings > 1 ? recordings + ":" : "") + (client.isEmpty() ? "" : client + "/") + id;
        RecordedTransaction transaction = parent == null
                ? new RecordedTransaction(history.top, event.line, name, event.text("space", "default"))
                : new RecordedTransaction(parent.transaction, event.line, name, parent.transaction.space);
        OpenNode open = parent == null
                ? new OpenNode(transaction, new ArrayList<>(), 0, time)
                : new OpenNode(transaction, parent.marks, parent.depth + 1, time);
        OpenNode earlier = byId.put(id, open);
        if (earlier != null) {
            throw event.damaged(
                    "transaction " + MessageText.name(id) + " already began on line " + earlier.transaction.line);
        }
        if (open.depth > DEEPEST) {
            throw event.damaged("children may be nested at most " + DEEPEST + " deep");
        }
        transaction.level().members.add(transaction);
        history.transactions.add(transaction);
        if (parent == null) {
            transaction.begin = event.has("stale") && event.flag("stale") ? TreeNode.ALWAYS : time;
            transaction.lastEventTime = time;
            trees.add(open.marks);
        } else {
            noteEventTime(event, parent, time);
            transaction.begin = time;
            open.marks.add(new RankedEvent(time, rank -> transaction.begin = rank));
        }
    }

    void requestCommit(EventFields event) {
        OpenNode open = find(event, event.id("tx"));
        close(event, open);
        if (!open.ended) {
            open.transaction.outcome = Outcome.UNKNOWN;
        }
    }

    void end(EventFields event) {
        OpenNode open = find(event, event.id("tx"));
        RecordedTransaction transaction = open.transaction;
        if (open.ended) {
            throw event.damaged("transaction " + transaction + " has already ended");
        }
        open.ended = true;
        transaction.outcome = switch (event.text("outcome")) {
            case "committed" -> Outcome.COMMITTED;
            case "rolled-back" -> Outcome.ROLLED_BACK;
            case "aborted" -> Outcome.ABORTED;
            case "unknown" -> Outcome.UNKNOWN;
            default -> throw event.damaged("\"outcome\" must be committed, rolled-back, aborted or unknown");
        };
        long time = close(event, open);
        if (transaction.outcome == Outcome.UNKNOWN) {
            return;
        }
        if (transaction.isRoot()) {
            transaction.end = time;
        } else {
            open.marks.add(new RankedEvent(time, rank -> transaction.end = rank));
        }
    }

    /** Returns the transaction of an operation, and later gives the operation its rank. */
    RecordedTransaction operate(EventFields event, LongConsumer setRank) {
        OpenNode open = find(event, event.id("tx"));
        long time = time(event);
        noteEventTime(event, open, time);
        open.marks.add(new RankedEvent(time, setRank));
        return open.transaction;
    }

    void finish() {
        for (List<RankedEvent> marks : trees) {
            // The sort is stable, so lines settle ties.
            marks.sort(Comparator.comparingLong(RankedEvent::time));
            for (int rank = 0; rank < marks.size(); rank++) {
                marks.get(rank).setRank().accept(rank);
            }
        }
        history.top.concurrent = true;
        history.transactions.forEach(TreeBuilder::arrange);
    }

    private static void arrange(RecordedTransaction level) {
        level.members.sort(Comparator.comparingLong(TreeNode::begin));
        long busyUntil = -1;
        for (TreeNode member : level.members) {
            member.late = member.end > level.closed || member.end == TreeNode.NEVER;
            if (member instanceof RecordedTransaction child) {
                if (child.late && child.counts()) {
                    // It raced with its parent's end, which may or may not have taken it in.
                    child.outcome = child.committed() ? Outcome.UNKNOWN : Outcome.ABORTED;
                    child.end = TreeNode.NEVER;
                }
                level.concurrent |= child.outcome == Outcome.UNKNOWN;
            }
            level.concurrent |= member.begin < busyUntil;
            busyUntil = Math.max(busyUntil, member.end);
        }
    }

    private long close(EventFields event, OpenNode open) {
        long time = time(event);
        noteEventTime(event, open, time);
        RecordedTransaction transaction = open.transaction;
        open.marks.add(new RankedEvent(time, rank -> transaction.closed = Math.min(transaction.closed, rank)));
        return time;
    }

    /** Records the time of an event in a transaction, which cannot be before the transaction began. */
    private static void noteEventTime(EventFields event, OpenNode open, long time) {
        if (time < open.began) {
            throw event.damaged("its time is before that of the begin on line " + open.transaction.line);
        }
        RecordedTransaction root = open.transaction.root();
        root.lastEventTime = Math.max(root.lastEventTime, time);
    }

    private static long time(EventFields event) {
        long time = event.number("time");
        if (time == TreeNode.NEVER || time == Long.MIN_VALUE) {
            throw event.damaged("\"time\" is out of range");
        }
        return time;
    }

    private OpenNode find(EventFields event, String id) {
        OpenNode open = byId.get(id);
        if (open == null) {
            throw event.damaged("transaction " + MessageText.name(id) + " has not begun");
        }
        return open;
    }
}
