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

/** Turns each operation in a history into reads and writes of items. */
final class OperationParser {
    private static final List<String> KINDS =
            List.of("get", "scan", "check", "put", "delete", "add", "enqueue", "dequeue");

    private static final Set<ItemAccess.Kind> READS =
            EnumSet.of(ItemAccess.Kind.GET, ItemAccess.Kind.SCAN, ItemAccess.Kind.CHECK);

    private record TableName(String space, @Nullable String queue) {}

    /** The parts of one operation, which share its rank. */
    private static final class Parts {
        final List<ItemAccess> accesses = new ArrayList<>(1);

        @Nullable
        RangeRead range;

        long rank;

        void setRank(long rank) {
            this.rank = rank;
            for (ItemAccess access : accesses) {
                access.begin = rank;
                access.end = rank;
            }
            if (range != null) {
                range.rank = rank;
                range.late = rank > range.transaction.closed;
            }
        }
    }

    /** The transaction that an operation is attributed to, and the space whose items it touches. */
    private record Place(RecordedTransaction transaction, String space) {}

    private record Transfer(RecordedTransaction reader, Parts parts, RecordedTransaction snapshot) {}

    private final RecordedHistory history;
    private final TreeBuilder trees;
    private final Map<TableName, ItemTable> tables = new HashMap<>();

    private final List<Transfer> transfers = new ArrayList<>();

    private final HierarchyGroups hierarchies;

    OperationParser(RecordedHistory history, TreeBuilder trees, HierarchyGroups hierarchies) {
        this.hierarchies = hierarchies;
        this.history = history;
        this.trees = trees;
    }

    void accept(String kind, EventFields event) {
        if (!KINDS.contains(kind)) {
            throw event.damaged("the event " + MessageText.quote(kind)
                    + " is not one of empty, hierarchy, begin, commit, end, " + String.join(", ", KINDS));
        }
        history.operations++;
        Parts parts = new Parts();
        ItemAccess.Kind type = ItemAccess.Kind.valueOf(kind.toUpperCase(Locale.ROOT));
        Place place = place(event, type, parts);
        switch (type) {
            case SCAN -> scan(event, place, parts);
            case ENQUEUE, DEQUEUE -> onQueue(event, place, type, parts);
            default -> onKey(event, place, type, parts);
        }
        for (ItemAccess access : parts.accesses) {
            place.transaction().members.add(access);
            access.item.accesses.add(access);
        }
    }

    /** Ends each transfer snapshot when its first read was answered. Call it once the trees are finished. */
    void finish() {
        for (Transfer read : transfers) {
            RecordedTransaction snapshot = read.snapshot();
            snapshot.lastEventTime = snapshot.actual().lastEventTime;
            if (read.parts().rank < read.reader().closed) {
                snapshot.end = Math.min(snapshot.end, read.reader().resultTime());
            }
        }
    }

    /** An operation belongs to its transaction or, if it reads a space outside that one's hierarchy, to a snapshot. */
    private Place place(EventFields event, ItemAccess.Kind type, Parts parts) {
        RecordedTransaction own = trees.operate(event, parts::setRank);
        if (own.mayBeStale() && !READS.contains(type)) {
            throw event.damaged("transaction " + own + " is stale, so it can only read");
        }
        boolean mayNameSpace = type == ItemAccess.Kind.GET || type == ItemAccess.Kind.SCAN;
        String space = mayNameSpace ? event.text("space", own.space) : own.space;
        if (hierarchies.share(space, own.space)) {
            return new Place(own, space);
        }
        RecordedTransaction snapshot = history.snapshots.of(own, space);
        transfers.add(new Transfer(own, parts, snapshot));
        return new Place(snapshot, space);
    }

    private void onKey(EventFields event, Place place, ItemAccess.Kind kind, Parts parts) {
        ItemAccess access = new ItemAccess(
                place.transaction(), event.line, kind, table(place, null).item(event.text("key")));
        parts.accesses.add(access);
        switch (kind) {
            case GET -> access.seen = new ItemAccess.Seen(event.valueOrAbsent("value"), true);
            case PUT -> access.wrote = event.value("value");
            case DELETE -> access.wrote = RecordedValue.ABSENT;
            case CHECK ->
                access.seen = event.has("absent")
                        ? new ItemAccess.Seen(RecordedValue.ABSENT, event.flag("absent") == event.flag("held"))
                        : new ItemAccess.Seen(event.value("equals"), event.flag("held"));
            default -> {
                Long min = event.has("min") ? Long.valueOf(event.number("min")) : null;
                access.addition =
                        new ItemAccess.Addition(event.number("delta"), min, min == null || event.flag("held"));
                access.item.type = DataItem.Type.COUNTER;
            }
        }
    }

    private void onQueue(EventFields event, Place place, ItemAccess.Kind kind, Parts parts) {
        RecordedTransaction transaction = place.transaction();
        ItemTable queue = table(place, event.text("queue"));
        boolean enqueue = kind == ItemAccess.Kind.ENQUEUE;
        RecordedValue value = enqueue ? event.value("value") : event.valueOrAbsent("value");
        if (value.equals(RecordedValue.ABSENT)) {
            parts.range = new RangeRead(transaction, event.line, "");
            queue.scans.add(parts.range);
            return;
        }
        ItemAccess access = new ItemAccess(transaction, event.line, kind, queue.item(value.kind() + value.content()));
        access.seen = enqueue ? null : new ItemAccess.Seen(value, true);
        access.wrote = enqueue ? value : RecordedValue.ABSENT;
        parts.accesses.add(access);
    }

    private void scan(EventFields event, Place place, Parts parts) {
        RecordedTransaction transaction = place.transaction();
        ItemTable table = table(place, null);
        RangeRead range = new RangeRead(transaction, event.line, event.text("prefix", ""));
        range.from(event.text("start", ""), true);
        range.upTo(event.text("end", ""), false);
        boolean reverse = event.has("reverse") && event.flag("reverse");
        range.from(event.text(reverse ? "resumeAfter" : "after", ""), reverse);
        range.upTo(event.text(reverse ? "after" : "resumeAfter", ""), !reverse);
        Comparator<String> order = reverse ? ItemTable.KEY_ORDER.reversed() : ItemTable.KEY_ORDER;
        EventFields entries = event.nested("entries");
        String previous = null;
        for (String key : entries.names()) {
            ItemAccess access = new ItemAccess(transaction, event.line, ItemAccess.Kind.SCAN, table.item(key));
            access.seen = new ItemAccess.Seen(entries.value(key), true);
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

    private ItemTable table(Place place, @Nullable String queue) {
        return tables.computeIfAbsent(new TableName(place.space(), queue), name -> {
            ItemTable table = new ItemTable(name.space(), name.queue());
            history.tables.add(table);
            return table;
        });
    }
}
