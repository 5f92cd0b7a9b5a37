package dev.tactus.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.EnumSet;
import java.util.HashMap;
import java.util.List;
import java.util.Locale;
import java.util.Map;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Turns each operation into reads and writes of items. */
final class Operations {
    private static final List<String> KINDS =
            List.of("get", "scan", "check", "put", "delete", "add", "enqueue", "dequeue");

    private static final Set<Access.Kind> READS = EnumSet.of(Access.Kind.GET, Access.Kind.SCAN, Access.Kind.CHECK);

    private record TableName(String space, @Nullable String queue) {}

    /** The parts of one operation, which share its rank. */
    private static final class Parts {
        final List<Access> accesses = new ArrayList<>(1);

        @Nullable
        RangeRead range;

        long rank;

        void setRank(long rank) {
            this.rank = rank;
            for (Access access : accesses) {
                access.begin = rank;
                access.end = rank;
            }
            if (range != null) {
                range.rank = rank;
                range.late = rank > range.transaction.closed;
            }
        }
    }

    /** Where an operation counts, and the space whose items it touches. */
    private record Place(Transaction transaction, String space) {}

    private record Transfer(Transaction reader, Parts parts, Transaction snapshot) {}

    private final History history;
    private final Trees trees;
    private final Map<TableName, Table> tables = new HashMap<>();

    private final List<Transfer> transfers = new ArrayList<>();

    private final Hierarchies hierarchies;

    Operations(History history, Trees trees, Hierarchies hierarchies) {
        this.hierarchies = hierarchies;
        this.history = history;
        this.trees = trees;
    }

    void accept(String kind, Event event) {
        if (!KINDS.contains(kind)) {
            throw event.damaged("the event " + Text.quote(kind)
                    + " is not one of empty, hierarchy, begin, commit, end, " + String.join(", ", KINDS));
        }
        history.operations++;
        Parts parts = new Parts();
        Access.Kind type = Access.Kind.valueOf(kind.toUpperCase(Locale.ROOT));
        Place place = place(event, type, parts);
        switch (type) {
            case SCAN -> scan(event, place, parts);
            case ENQUEUE, DEQUEUE -> onQueue(event, place, type, parts);
            default -> onKey(event, place, type, parts);
        }
        for (Access access : parts.accesses) {
            place.transaction().members.add(access);
            access.item.accesses.add(access);
        }
    }

    /** Ends each snapshot by when the first of its reads was answered. Call it once the trees are finished. */
    void finish() {
        for (Transfer read : transfers) {
            Transaction snapshot = read.snapshot();
            snapshot.lastHeard = snapshot.actual().lastHeard;
            if (read.parts().rank < read.reader().closed) {
                snapshot.end = Math.min(snapshot.end, read.reader().horizon());
            }
        }
    }

    /** An operation counts for its own transaction, or for a snapshot if it reads a space outside its hierarchy. */
    private Place place(Event event, Access.Kind type, Parts parts) {
        Transaction own = trees.operate(event, parts::setRank);
        if (own.mayBeStale() && !READS.contains(type)) {
            throw event.damaged("transaction " + own + " is stale, so it can only read");
        }
        String space = type == Access.Kind.GET || type == Access.Kind.SCAN ? event.text("space", own.space) : own.space;
        if (hierarchies.share(space, own.space)) {
            return new Place(own, space);
        }
        Transaction snapshot = history.snapshots.of(own, space);
        transfers.add(new Transfer(own, parts, snapshot));
        return new Place(snapshot, space);
    }

    private void onKey(Event event, Place place, Access.Kind kind, Parts parts) {
        Access access = new Access(
                place.transaction(), event.line, kind, table(place, null).item(event.text("key")));
        parts.accesses.add(access);
        switch (kind) {
            case GET -> access.seen = new Access.Seen(event.valueOrAbsent("value"), true);
            case PUT -> access.wrote = event.value("value");
            case DELETE -> access.wrote = Value.ABSENT;
            case CHECK ->
                access.seen = event.has("absent")
                        ? new Access.Seen(Value.ABSENT, event.flag("absent") == event.flag("held"))
                        : new Access.Seen(event.value("equals"), event.flag("held"));
            default -> {
                Long min = event.has("min") ? Long.valueOf(event.number("min")) : null;
                access.addition = new Access.Addition(event.number("delta"), min, min == null || event.flag("held"));
                access.item.type = Item.Type.COUNTER;
            }
        }
    }

    private void onQueue(Event event, Place place, Access.Kind kind, Parts parts) {
        Transaction transaction = place.transaction();
        Table queue = table(place, event.text("queue"));
        boolean enqueue = kind == Access.Kind.ENQUEUE;
        Value value = enqueue ? event.value("value") : event.valueOrAbsent("value");
        if (value.equals(Value.ABSENT)) {
            parts.range = new RangeRead(transaction, event.line, "");
            queue.scans.add(parts.range);
            return;
        }
        Access access = new Access(transaction, event.line, kind, queue.item(value.kind() + value.content()));
        access.seen = enqueue ? null : new Access.Seen(value, true);
        access.wrote = enqueue ? value : Value.ABSENT;
        parts.accesses.add(access);
    }

    private void scan(Event event, Place place, Parts parts) {
        Transaction transaction = place.transaction();
        Table table = table(place, null);
        RangeRead range = new RangeRead(transaction, event.line, event.text("prefix", ""));
        range.from(event.text("start", ""), true);
        range.upTo(event.text("end", ""), false);
        boolean reverse = event.has("reverse") && event.flag("reverse");
        range.from(event.text(reverse ? "resumeAfter" : "after", ""), reverse);
        range.upTo(event.text(reverse ? "after" : "resumeAfter", ""), !reverse);
        Comparator<String> order = reverse ? Table.KEY_ORDER.reversed() : Table.KEY_ORDER;
        Event entries = event.nested("entries");
        String previous = null;
        for (String key : entries.names()) {
            Access access = new Access(transaction, event.line, Access.Kind.SCAN, table.item(key));
            access.seen = new Access.Seen(entries.value(key), true);
            if (!range.covers(key) || (previous != null && order.compare(previous, key) > 0)) {
                history.report(() -> new Finding(
                        "malformed scan", access.describe() + ", which is out of order or outside the scan's range"));
            }
            parts.accesses.add(access);
            range.found.add(key);
            previous = key;
        }
        parts.range = range;
        table.scans.add(range);
    }

    private Table table(Place place, @Nullable String queue) {
        return tables.computeIfAbsent(new TableName(place.space(), queue), name -> {
            Table table = new Table(name.space(), name.queue());
            history.tables.add(table);
            return table;
        });
    }
}
