package dev.tactus.participant.replica;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.participant.store.Histories;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.IntToLongFunction;

/**
 * Keeps the runs of deltas short that a read of a counter must add up.
 *
 * <p>A fold reads the store, and so has all waiting rows written first. Folds therefore wait for one another, except that
 * of a counter whose run grows fast.
 */
final class Folder {
    private static final int DELTAS_WHEN_DUE = 32;
    private static final int DELTAS_WHEN_URGENT = 256;
    private static final int COUNTED_KEYS = 50_000;
    private static final int WAITING_FOLDS = 1_024;

    private record Counter(SegmentId segment, Key key) {}

    private final Segments segments;
    private final Histories histories;
    private final IntToLongFunction safeTimes;
    private final Map<Counter, Integer> deltas = new HashMap<>();
    private final Set<Counter> due = new LinkedHashSet<>();
    private boolean urgent;

    /** @param safeTimes by space */
    Folder(Segments segments, Histories histories, IntToLongFunction safeTimes) {
        this.segments = segments;
        this.histories = histories;
        this.safeTimes = safeTimes;
    }

    /** Forgetting the counts only puts folding off, and a sweep folds whatever is left. */
    void added(SegmentId segment, Key key) {
        if (deltas.size() >= COUNTED_KEYS) {
            deltas.clear();
        }
        Counter counter = new Counter(segment, key);
        int count = deltas.merge(counter, 1, Integer::sum);
        if (count == DELTAS_WHEN_DUE) {
            due.add(counter);
        }
        urgent |= count == DELTAS_WHEN_URGENT || due.size() >= WAITING_FOLDS;
    }

    /** Call it between deliveries. */
    void foldIfUrgent() {
        if (urgent) {
            foldDue();
        }
    }

    /** Call it between deliveries. A segment that is being copied again may lack the value on which its deltas rest. */
    void foldDue() {
        for (Counter counter : due) {
            deltas.remove(counter);
            if (segments.isWhole(counter.segment())) {
                histories.fold(
                        counter.segment(),
                        counter.key(),
                        safeTimes.applyAsLong(counter.segment().space()));
            }
        }
        due.clear();
        urgent = false;
    }
}
