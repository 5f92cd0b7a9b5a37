package dev.tactus.participant.replica;

import dev.tactus.clock.Loop;
import dev.tactus.format.SegmentId;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.participant.store.Histories;
import dev.tactus.participant.store.Sweep;
import java.time.Duration;
import java.util.HashMap;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Set;

/**
 * Removes old versions below each space's logged horizon, one segment at a time and in small steps.
 * A segment that nobody writes is swept until it has nothing left to lose, and then left alone.
 */
public final class Cleaner {
    private static final long PAUSE_NANOS = Duration.ofMillis(5).toNanos();

    private final Loop loop;
    private final Segments segments;
    private final Histories histories;
    private final Map<Integer, Long> horizons = new HashMap<>();
    private final Set<SegmentId> clean = new HashSet<>();
    private final Set<SegmentId> due = new LinkedHashSet<>();
    private long generation;
    private boolean sweeping;

    public Cleaner(Loop loop, Segments segments, Histories histories) {
        this.loop = loop;
        this.segments = segments;
        this.histories = histories;
    }

    public void written(SegmentId segment) {
        clean.remove(segment);
    }

    public void raised(Horizon horizon) {
        horizons.put(horizon.getSpace(), horizon.getTime());
        segments.raiseHorizon(horizon.getSpace(), horizon.getTime());
        for (SegmentId segment : segments.whole()
                .subSet(new SegmentId(horizon.getSpace(), 0), new SegmentId(horizon.getSpace() + 1, 0))) {
            if (!clean.contains(segment)) {
                due.add(segment);
            }
        }
        begin();
    }

    /** Stops, since segments are being dropped: a sweep of a partial segment could remove a deletion too early. */
    public void abandon() {
        generation++;
        sweeping = false;
        due.clear();
        clean.clear();
    }

    private void begin() {
        if (!sweeping && !due.isEmpty()) {
            SegmentId segment = due.iterator().next();
            due.remove(segment);
            clean.add(segment);
            sweeping = true;
            step(segment, new Sweep(segment, horizons.getOrDefault(segment.space(), 0L)), generation);
        }
    }

    private void step(SegmentId segment, Sweep sweep, long begun) {
        histories.sweep(
                sweep,
                more -> loop.schedule(PAUSE_NANOS, () -> {
                    if (begun != generation) {
                        return;
                    }
                    if (more) {
                        step(segment, sweep, begun);
                        return;
                    }
                    if (sweep.leftNewer()) {
                        clean.remove(segment);
                    }
                    sweeping = false;
                    begin();
                }));
    }
}
