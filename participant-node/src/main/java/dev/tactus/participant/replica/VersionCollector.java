package dev.tactus.participant.replica;

import dev.tactus.clock.Loop;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.participant.store.VersionStore;
import dev.tactus.participant.store.VersionSweep;
import java.time.Duration;
import java.util.HashMap;
import java.util.LinkedHashSet;
import java.util.Map;
import java.util.Objects;
import java.util.Set;

/**
 * Garbage-collects the versions below each space's logged horizon, one segment at a time and in small steps. A segment
 * that nobody writes is swept until no later horizon could remove more.
 */
public final class VersionCollector {
    private static final long PAUSE_NANOS = Duration.ofMillis(5).toNanos();

    /** The horizon of a segment's last sweep, and the highest point that the sweep saw. */
    private record Swept(Horizon horizon, long newest) {
        boolean leftWorkFor(Horizon next) {
            boolean ages = next.getTime() > horizon.getTime() && newest > horizon.getTime();
            boolean trims = next.getVersions() > 0 && newest > horizon.getTrimTime();
            return ages || trims || next.getVersions() != horizon.getVersions();
        }
    }

    private final Loop loop;
    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final Map<Integer, Horizon> horizons = new HashMap<>();
    /** Only for segments that have not been written since their last sweep began. */
    private final Map<SegmentId, Swept> swept = new HashMap<>();

    private final Set<SegmentId> due = new LinkedHashSet<>();
    private long generation;
    private boolean sweeping;

    public VersionCollector(Loop loop, LocalSegments segments, VersionStore versionStore) {
        this.loop = loop;
        this.segments = segments;
        this.versionStore = versionStore;
    }

    void written(SegmentId segment) {
        swept.remove(segment);
    }

    void horizonRaised(Horizon horizon) {
        horizons.put(horizon.getSpace(), horizon);
        segments.raiseHorizon(horizon.getSpace(), horizon.getTime());
        for (SegmentId segment : segments.whole(horizon.getSpace())) {
            Swept last = swept.get(segment);
            if (last == null || last.leftWorkFor(horizon)) {
                due.add(segment);
            }
        }
        begin();
    }

    /** Call it when segments are dropped: a sweep of a partial segment could remove a deletion too early. */
    public void abandon() {
        generation++;
        sweeping = false;
        due.clear();
        swept.clear();
    }

    private void begin() {
        if (!sweeping && !due.isEmpty()) {
            SegmentId segment = due.iterator().next();
            due.remove(segment);
            Horizon horizon = Objects.requireNonNull(horizons.get(segment.space()));
            swept.put(segment, new Swept(horizon, Long.MAX_VALUE));
            sweeping = true;
            step(segment, new VersionSweep(segment, horizon), generation);
        }
    }

    private void step(SegmentId segment, VersionSweep sweep, long begun) {
        versionStore.sweep(
                sweep,
                more -> loop.schedule(PAUSE_NANOS, () -> {
                    if (begun != generation) {
                        return;
                    }
                    if (more) {
                        step(segment, sweep, begun);
                        return;
                    }
                    swept.computeIfPresent(segment, (same, last) -> new Swept(last.horizon(), sweep.newest()));
                    sweeping = false;
                    begin();
                }));
    }
}
