package dev.tactus.coordinator.hierarchy;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import java.util.Collections;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** Chooses the times at which a read-only root reads several spaces, or a stale snapshot at the leader. */
public final class TimeWalls {
    private final Catalog catalog;
    private final Hierarchies hierarchies;
    private final Sequencer sequencer;
    private long lastCommit;

    /** @param stamp that of the last batch of earlier terms */
    public TimeWalls(Catalog catalog, Hierarchies hierarchies, Sequencer sequencer, long stamp) {
        this.catalog = catalog;
        this.hierarchies = hierarchies;
        this.sequencer = sequencer;
        this.lastCommit = stamp;
    }

    /** A reader's {@code max_staleness} as a node's clock may count it. A tenth is left for a clock that runs slow. */
    public static long allowedStaleness(ReadOnly mode) {
        return Times.nanos(mode.getMaxStaleness()) / 10 * 9;
    }

    public void delivered(OrderedLog.Entry entry) {

        if (entry.batch().getDecisionsList().stream().anyMatch(Decision::hasCommit)) {
            lastCommit = entry.batch().getStamp();
        }
    }

    /** No commit that has been delivered has a later stamp. */
    public long lastCommit() {
        return lastCommit;
    }

    /** The time for each space, or nothing if the root reads in its space's ordinary way. */
    public Map<Integer, Long> of(ReadOnly mode, SpaceRecord space, Supplier<List<String>> otherSpaces) throws Refusal {
        Hierarchy hierarchy = hierarchies.of(space.getId());
        boolean bounded = mode.hasMaxStaleness() || mode.hasNotBefore();
        if (!bounded && (hierarchy == null || !(mode.getAcrossSpaces() || readsOthers(otherSpaces.get(), hierarchy)))) {
            return Map.of();
        }
        Map<Integer, Long> wall =
                hierarchy != null ? hierarchy.wall() : Map.of(space.getId(), sequencer.safeTime(space));
        long wanted = Math.max(
                mode.hasMaxStaleness() ? sequencer.clock().now() - allowedStaleness(mode) : 0,
                Times.nanos(mode.getNotBefore()));
        long earliest = Collections.min(wall.values());
        if (earliest < Math.min(wanted, lastCommit)) {
            throw new Refusal(
                    Reason.REASON_TOO_STALE,
                    "the freshest consistent state is that of " + Times.describe(earliest)
                            + ", since an update that began then has not ended; allow more staleness, or try later");
        }
        return wall;
    }

    private boolean readsOthers(List<String> spaces, Hierarchy hierarchy) {
        return spaces.stream().map(catalog::space).anyMatch(other -> other != null && hierarchy.has(other.getId()));
    }
}
