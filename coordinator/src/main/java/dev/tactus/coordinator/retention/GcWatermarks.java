package dev.tactus.coordinator.retention;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.state.StampHistory;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.Retention;
import java.time.Duration;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.function.ToLongFunction;

/** Raises each space's horizon as its retention passes, but never above an open snapshot. */
public final class GcWatermarks {
    private static final long REVIEW_NANOS = Duration.ofMillis(200).toNanos();
    /** Each rise makes replicas sweep, so the horizon moves in steps of this part of the retention. */
    private static final int STEPS = 5;
    /** How long a snapshot may take to become known here, after it began or after a change of leader. */
    private static final long NOTICE_NANOS = Duration.ofSeconds(2).toNanos();
    /** How long a silent node's snapshots hold, for their clients to renew them elsewhere. */
    private static final long SILENCE_NANOS = Duration.ofSeconds(10).toNanos();

    private record OpenSnapshotReport(List<SafeTime> holds, long uptimeNanos) {}

    private final Catalog catalog;
    private final StampHistory stamps;
    private final Sequencer sequencer;
    private final ToLongFunction<SpaceRecord> oldestSnapshot;
    private final Map<Integer, Long> deciding = new HashMap<>();
    private final Map<String, OpenSnapshotReport> reports = new HashMap<>();
    private long reviewedUptime;

    /** @param oldestSnapshot for a space, the lowest time that a transaction of the leader's reads or may yet read at */
    public GcWatermarks(
            Catalog catalog, StampHistory stamps, Sequencer sequencer, ToLongFunction<SpaceRecord> oldestSnapshot) {
        this.catalog = catalog;
        this.stamps = stamps;
        this.sequencer = sequencer;
        this.oldestSnapshot = oldestSnapshot;
        this.reviewedUptime = stamps.uptimeNanos() + NOTICE_NANOS;
    }

    /** Takes the times of the snapshots that are open at a node's gateway. */
    public void hold(String node, List<SafeTime> holds) {
        reports.put(node, new OpenSnapshotReport(holds, stamps.uptimeNanos()));
    }

    /** No clean-up that has been decided, or is about to be, takes a version that a read at or above this needs. */
    public long retainedFrom(SpaceRecord space) {
        return deciding.getOrDefault(space.getId(), Math.max(space.getHorizon(), space.getTrimTime()));
    }

    /** Call it after each delivery. */
    public void review() {
        long uptime = stamps.uptimeNanos();
        if (uptime - reviewedUptime >= REVIEW_NANOS) {
            reviewedUptime = uptime;
            reports.values().removeIf(report -> uptime - report.uptimeNanos() > SILENCE_NANOS);
            catalog.spaces().forEach(this::review);
        }
    }

    private void review(SpaceRecord space) {
        Retention retention = space.getSettings().getRetention();
        long age = Times.nanos(retention.getAge());
        long aged = stamps.timeAgo(age);
        long noticed = retention.getVersions() == 0 ? 0 : stamps.timeAgo(NOTICE_NANOS);
        long nextTime = space.getHorizon() + age / STEPS;
        long nextTrim = space.getTrimTime() + NOTICE_NANOS;
        if ((aged < nextTime && noticed < nextTrim) || deciding.containsKey(space.getId())) {
            return;
        }
        long oldest = Math.min(oldestSnapshot.applyAsLong(space), held(space, age));
        long time = Math.min(aged, oldest);
        long trim = Math.min(noticed, oldest);
        if (time >= nextTime || trim >= nextTrim) {

            Horizon.Builder horizon = Horizon.newBuilder()
                    .setSpace(space.getId())
                    .setTime(time >= nextTime ? time : space.getHorizon())
                    .setVersions(retention.getVersions())
                    .setTrimTime(Math.max(trim, space.getTrimTime()));
            deciding.put(space.getId(), Math.max(horizon.getTime(), horizon.getTrimTime()));
            sequencer.decide(Decision.newBuilder().setHorizon(horizon), () -> deciding.remove(space.getId()));
        }
    }

    /** No series of snapshots holds clean-up back for longer than one may stay open. */
    private long held(SpaceRecord space, long age) {
        long earliest =
                Math.max(space.getHorizon(), stamps.timeAgo(age + age / STEPS + Limits.READ_ONLY_TIMEOUT.toNanos()));
        return reports.values().stream()
                .flatMap(report -> report.holds().stream())
                .filter(hold -> hold.getSpace() == space.getId())
                .mapToLong(hold -> Math.max(hold.getTime(), earliest))
                .min()
                .orElse(Long.MAX_VALUE);
    }
}
