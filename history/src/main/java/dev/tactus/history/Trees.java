package dev.tactus.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.LongConsumer;

/** Builds the trees of transactions from their begins and ends, and ranks the events within each. */
final class Trees {
    private static final int DEEPEST = 100;

    private record Mark(long time, LongConsumer setRank) {}

    private static final class Open {
        final Transaction transaction;
        final List<Mark> marks;
        final int depth;
        final long began;
        boolean ended;

        Open(Transaction transaction, List<Mark> marks, int depth, long began) {
            this.began = began;
            this.transaction = transaction;
            this.marks = marks;
            this.depth = depth;
        }
    }

    private final History history;
    private final Map<String, Open> byId = new HashMap<>();
    private final List<List<Mark>> trees = new ArrayList<>();
    private int recordings;

    Trees(History history) {
        this.history = history;
    }

    /** Each recorder numbers its own transactions, so names start afresh at a header. */
    void startRecording() {
        byId.clear();
        recordings++;
    }

    void begin(Event event) {
        String id = event.id("tx");
        long time = time(event);
        Open parent = event.has("parent") ? find(event, event.id("parent")) : null;
        String client = event.text("client", "");
        String name = (recordings > 1 ? recordings + ":" : "") + (client.isEmpty() ? "" : client + "/") + id;
        Transaction transaction = parent == null
                ? new Transaction(history.world, event.line, name, event.text("space", "default"))
                : new Transaction(parent.transaction, event.line, name, parent.transaction.space);
        Open open = parent == null
                ? new Open(transaction, new ArrayList<>(), 0, time)
                : new Open(transaction, parent.marks, parent.depth + 1, time);
        Open earlier = byId.put(id, open);
        if (earlier != null) {
            throw event.damaged("transaction " + Text.name(id) + " already began on line " + earlier.transaction.line);
        }
        if (open.depth > DEEPEST) {
            throw event.damaged("children may be nested at most " + DEEPEST + " deep");
        }
        transaction.level().members.add(transaction);
        history.transactions.add(transaction);
        if (parent == null) {
            transaction.begin = event.has("stale") && event.flag("stale") ? Member.ALWAYS : time;
            transaction.lastHeard = time;
            trees.add(open.marks);
        } else {
            hear(event, parent, time);
            transaction.begin = time;
            open.marks.add(new Mark(time, rank -> transaction.begin = rank));
        }
    }

    void requestCommit(Event event) {
        Open open = find(event, event.id("tx"));
        close(event, open);
        if (!open.ended) {
            open.transaction.outcome = Transaction.Outcome.UNKNOWN;
        }
    }

    void end(Event event) {
        Open open = find(event, event.id("tx"));
        Transaction transaction = open.transaction;
        if (open.ended) {
            throw event.damaged("transaction " + transaction + " has already ended");
        }
        open.ended = true;
        transaction.outcome = switch (event.text("outcome")) {
            case "committed" -> Transaction.Outcome.COMMITTED;
            case "rolled-back" -> Transaction.Outcome.ROLLED_BACK;
            case "aborted" -> Transaction.Outcome.ABORTED;
            case "unknown" -> Transaction.Outcome.UNKNOWN;
            default -> throw event.damaged("\"outcome\" must be committed, rolled-back, aborted or unknown");
        };
        long time = close(event, open);
        if (transaction.outcome == Transaction.Outcome.UNKNOWN) {
            return;
        }
        if (transaction.isRoot()) {
            transaction.end = time;
        } else {
            open.marks.add(new Mark(time, rank -> transaction.end = rank));
        }
    }

    /** Returns the transaction of an operation, and later gives the operation its rank. */
    Transaction operate(Event event, LongConsumer setRank) {
        Open open = find(event, event.id("tx"));
        long time = time(event);
        hear(event, open, time);
        open.marks.add(new Mark(time, setRank));
        return open.transaction;
    }

    void finish() {
        for (List<Mark> marks : trees) {
            // The sort is stable, so lines settle ties.
            marks.sort(Comparator.comparingLong(Mark::time));
            for (int rank = 0; rank < marks.size(); rank++) {
                marks.get(rank).setRank().accept(rank);
            }
        }
        history.world.concurrent = true;
        history.transactions.forEach(Trees::arrange);
    }

    private static void arrange(Transaction level) {
        level.members.sort(Comparator.comparingLong(Member::begin));
        long busyUntil = -1;
        for (Member member : level.members) {
            member.late = member.end > level.closed || member.end == Member.NEVER;
            if (member instanceof Transaction child) {
                if (child.late && child.counts()) {
                    // It raced with its parent's end, which may or may not have taken it in.
                    child.outcome = child.committed() ? Transaction.Outcome.UNKNOWN : Transaction.Outcome.ABORTED;
                    child.end = Member.NEVER;
                }
                level.concurrent |= child.outcome == Transaction.Outcome.UNKNOWN;
            }
            level.concurrent |= member.begin < busyUntil;
            busyUntil = Math.max(busyUntil, member.end);
        }
    }

    private long close(Event event, Open open) {
        long time = time(event);
        hear(event, open, time);
        Transaction transaction = open.transaction;
        open.marks.add(new Mark(time, rank -> transaction.closed = Math.min(transaction.closed, rank)));
        return time;
    }

    /** Notes that a transaction's tree was heard from at this time, which cannot be before the transaction began. */
    private static void hear(Event event, Open open, long time) {
        if (time < open.began) {
            throw event.damaged("its time is before that of the begin on line " + open.transaction.line);
        }
        Transaction root = open.transaction.root();
        root.lastHeard = Math.max(root.lastHeard, time);
    }

    private static long time(Event event) {
        long time = event.number("time");
        if (time == Member.NEVER || time == Long.MIN_VALUE) {
            throw event.damaged("\"time\" is out of range");
        }
        return time;
    }

    private Open find(Event event, String id) {
        Open open = byId.get(id);
        if (open == null) {
            throw event.damaged("transaction " + Text.name(id) + " has not begun");
        }
        return open;
    }
}
