package dev.tactus.participant.replica;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.participant.store.VersionStore;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;
import java.util.function.IntToLongFunction;

/**
 * Bounds the number of deltas that a read of a counter must add up, by replacing one with the counter's value.
 *
 * <p>A compaction reads the store, which forces all buffered rows to be written first. Compactions are therefore done
 * together, periodically, and sooner only when a counter's deltas pile up fast.
 */
final class DeltaCompactor {
    private static final int DELTAS_WHEN_DUE = 32;
    private static final int DELTAS_WHEN_URGENT = 256;
    private static final int COUNTED_KEYS = 50_000;
    private static final int MAX_DUE_KEYS = 1_024;

    private record Counter(SegmentId segment, ByteKey key) {}

    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final IntToLongFunction safeTimes;
    private final Map<Counter, Integer> deltas = new HashMap<>();
    private final Set<Counter> due = new LinkedHashSet<>();
    private boolean urgent;

    /** @param safeTimes by space */
    DeltaCompactor(LocalSegments segments, VersionStore versionStore, IntToLongFunction safeTimes) {
        this.segments = segments;
        this.versionStore = versionStore;
        this.safeTimes = safeTimes;
    }

    /** Clearing the counts only postpones compaction, and garbage collection compacts whatever is left. */
    void added(SegmentId segment, ByteKey key) {
        if (deltas.size() >= COUNTED_KEYS) {
            deltas.clear();
        }
        Counter counter = new Counter(segment, key);
        int count = deltas.merge(counter, 1, Integer::sum);
        if (count == DELTAS_WHEN_DUE) {
            due.add(counter);
        }
        urgent |= count == DELTAS_WHEN_URGENT || due.size() >= MAX_DUE_KEYS;
    }

    /** Call it between deliveries. */
    void compactIfUrgent() {
        if (urgent) {
            compactDue();
        }
    }

    /** Call it between deliveries. It skips a partial segment, which may lack the value that its deltas apply to. */
    void compactDue() {
        for (Counter counter : due) {
            deltas.remove(counter);
            SegmentId segment = counter.segment();
            if (segments.isWhole(segment)) {
                versionStore.compactDeltas(segment, counter.key(), safeTimes.applyAsLong(segment.space()));
            }
        }
        due.clear();
        urgent = false;
    }
}
