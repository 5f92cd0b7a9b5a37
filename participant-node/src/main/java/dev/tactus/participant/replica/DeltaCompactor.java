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
 * Keeps the runs of deltas short that a read of a counter must add up.
 *
 * <p>A fold reads the store, and so has all waiting rows written first. Folds therefore wait for one another, except that
 * of a counter whose run grows fast.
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

    /** Forgetting the counts only puts folding off, and a sweep folds whatever is left. */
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

    /** Call it between deliveries. A segment that is being copied again may lack the value on which its deltas rest. */
    void compactDue() {
        for (Counter counter : due) {
            deltas.remove(counter);
            if (segments.isWhole(counter.segment())) {
                versionStore.compactDeltas(
                        counter.segment(),
                        counter.key(),
                        safeTimes.applyAsLong(counter.segment().space()));
            }
        }
        due.clear();
        urgent = false;
    }
}
