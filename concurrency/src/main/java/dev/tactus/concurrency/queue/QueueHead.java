package dev.tactus.concurrency.queue;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.v1.SpanPage;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * The oldest items of one queue, in memory. Finding them in the store is slow, because the deletions of all the items
 * taken within the space's retention lie before them.
 */
final class QueueHead {
    private static final int TRACKED_ITEMS = 512;
    private static final int TRACKED_DELETIONS = 512;

    private record Change(ByteKey key, long point, boolean present) {}

    private final KeyRange range;

    /** Every item below {@link #known}, with the point at which it was enqueued. */
    private final NavigableMap<ByteKey, Long> items = new TreeMap<>();

    private final ArrayDeque<Change> deletions = new ArrayDeque<>();
    private final List<Change> missed = new ArrayList<>();
    private final List<Runnable> waiting = new ArrayList<>();
    private ByteKey known;

    /** Every deletion above this point is in {@link #deletions}. */
    private long forgotten;

    /** @param stamp that of the last delivery */
    QueueHead(ByteKey queue, long stamp) {
        this.range = KeyRange.prefix(queue);
        this.known = queue;
        this.forgotten = stamp;
    }

    NavigableMap<ByteKey, Long> items() {
        return items;
    }

    /** The part of the queue that has not been read into memory. */
    KeyRange unknown() {
        return range.from(known);
    }

    boolean loading() {
        return !waiting.isEmpty();
    }

    /** Returns whether the caller is the first to wait, and must have the next page read. */
    boolean awaitPage(Runnable task) {
        waiting.add(task);
        return waiting.size() == 1;
    }

    void loaded(SpanPage page) {
        page.getEntriesList().forEach(item -> items.put(ByteKey.of(item.getKey()), item.getPoint()));
        known = page.getThrough().isEmpty()
                ? range.end()
                : ByteKey.of(page.getThrough()).next();
        missed.forEach(this::track);
        missed.clear();
        List<Runnable> tasks = List.copyOf(waiting);
        waiting.clear();
        tasks.forEach(Runnable::run);
    }

    void written(ByteKey key, long point, boolean present) {
        Change change = new Change(key, point, present);
        if (!present) {
            deletions.add(change);
            if (deletions.size() > TRACKED_DELETIONS) {
                forgotten = Math.max(forgotten, deletions.remove().point());
            }
        }
        if (loading() && key.compareTo(known) >= 0) {
            missed.add(change);
        } else {
            track(change);
        }
    }

    /** Leaves out of a range the keys that were deleted at or below a time. */
    KeyRange narrow(KeyRange asked, long time) {
        if (time < forgotten) {
            return asked;
        }
        ByteKey first = items.isEmpty() ? known : items.firstKey();
        for (Change deletion : deletions) {
            if (deletion.point() > time && deletion.key().compareTo(first) < 0) {
                first = deletion.key();
            }
        }
        return asked.from(first);
    }

    private void track(Change change) {
        if (!change.present()) {
            items.remove(change.key());
        } else if (change.key().compareTo(known) < 0) {
            if (items.size() >= TRACKED_ITEMS && !loading() && items.ceilingKey(change.key()) == null) {
                known = change.key();
            } else {
                items.put(change.key(), change.point());
            }
        }
    }
}
