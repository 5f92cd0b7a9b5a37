package dev.tactus.history;

import java.util.ArrayList;
import java.util.Collection;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;

/**
 * Groups each root's reads of another space into a snapshot: a read-only stand-in for the root in that space.
 *
 * <p>A snapshot takes a place in the serial order like any root, even if its reader aborted. It has no begin time, so
 * it may be stale, and it ends with its reader, so it holds nothing from the future. No edge joins it to its reader,
 * which is all that transfer serializability gives up (real-time paper, 7).
 */
final class TransferSnapshots {
    private record Name(RecordedTransaction reader, String space) {}

    private record Direction(String from, String to) {}

    /** When a snapshot was taken, as far as its reader can tell. */
    private record Taken(RecordedTransaction snapshot, long begin, long end) implements IntervalIndex.Interval {}

    private final Map<Name, RecordedTransaction> snapshots = new LinkedHashMap<>();

    Collection<RecordedTransaction> all() {
        return snapshots.values();
    }

    /** The snapshot through which a transaction reads another space. */
    RecordedTransaction of(RecordedTransaction transaction, String space) {
        return snapshots.computeIfAbsent(
                new Name(transaction.root(), space), name -> RecordedTransaction.snapshot(name.reader(), space));
    }

    /**
     * Adds the edges that keep snapshots from going back in time: if one root ended before another began, its snapshot
     * of a space comes first.
     */
    void order(DependencyGraph graph) {
        Map<Direction, List<Taken>> directions = new LinkedHashMap<>();
        for (RecordedTransaction snapshot : all()) {
            RecordedTransaction reader = snapshot.actual();
            directions
                    .computeIfAbsent(new Direction(reader.space, snapshot.space), none -> new ArrayList<>())
                    .add(new Taken(snapshot, reader.begin, snapshot.end));
        }
        directions.values().forEach(taken -> graph.addOrder(new IntervalIndex<>(taken), Taken::snapshot));
    }
}
