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

/**
 * Logs each space's horizon, the watermark below which replicas may collect old versions. It trails by the space's
 * retention, and stays below every open snapshot. The trim time does the same for a limit on the number of versions.
 */
public final class GcWatermarks {
    private static final long REVIEW_NANOS = Duration.ofMillis(200).toNanos();
    /** Each rise makes replicas sweep their stores, so the horizon moves this many times in one retention period. */
    private static final int STEPS = 5;
    /** How long an open snapshot may take to be reported here, after it began or after a change of leader. */
    private static final long NOTICE_NANOS = Duration.ofSeconds(2).toNanos();
    /** How long a silent node's snapshots are still protected, so that their clients can renew them elsewhere. */
    private static final long SILENCE_NANOS = Duration.ofSeconds(10).toNanos();

    private record OpenSnapshotReport(List<SafeTime> holds, long uptimeNanos) {}

    private final Catalog catalog;
    private final StampHistory stamps;
    private final Sequencer sequencer;
    private final ToLongFunction<SpaceRecord> oldestSnapshot;
    private final Map<Integer, Long> deciding = new HashMap<>();
    private final Map<String, OpenSnapshotReport> reports = new HashMap<>();
    private long reviewedUptime;

    /** @param oldestSnapshot for a space, the lowest time at which the leader's transactions read it, or still could */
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

    /** The lowest time that can still be read, counting a horizon that is on its way into the log. */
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

    /** The oldest reported snapshot. Even a series of snapshots delays collection by no more than one's lifetime. */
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
