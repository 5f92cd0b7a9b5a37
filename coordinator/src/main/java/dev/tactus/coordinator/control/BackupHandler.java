package dev.tactus.coordinator.control;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.hierarchy.Hierarchy;
import dev.tactus.coordinator.hierarchy.TimeWalls;
import dev.tactus.coordinator.retention.GcWatermarks;
import dev.tactus.coordinator.retention.SnapshotHandle;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.coordinator.step.RequestCheck;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.BeginBackupRequest;
import dev.tactus.v1.BeginBackupResponse;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Comparator;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Set;
import java.util.TreeMap;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.stream.Collectors;

/**
 * Begins a backup by choosing a consistent cut: a time for each space, such that no commit within the cut has read one
 * outside it.
 *
 * <p>The safe times of one batch are such a cut, since a transfer read or an activity link is never above the safe time
 * of the batch that commits its reader. A hierarchy is cut at its time wall instead, which is also a prefix of its
 * serial order.
 */
public final class BackupHandler {
    private static final int AT_ONCE = 16;
    private static final long LEASE_NANOS = Duration.ofSeconds(30).toNanos();

    private final Catalog catalog;
    private final Sequencer sequencer;
    private final TimeWalls timeWalls;
    private final Hierarchies hierarchies;
    private final GcWatermarks watermarks;

    /** Each is tried after every delivery, until it returns true. */
    private final List<BooleanSupplier> pending = new ArrayList<>();

    private int chosen;

    public BackupHandler(
            Catalog catalog,
            Sequencer sequencer,
            TimeWalls timeWalls,
            Hierarchies hierarchies,
            GcWatermarks watermarks) {
        this.catalog = catalog;
        this.sequencer = sequencer;
        this.timeWalls = timeWalls;
        this.hierarchies = hierarchies;
        this.watermarks = watermarks;
    }

    /** Answers once a cut includes every commit so far. The timeout counts from {@code arrival}, a cluster time. */
    public void begin(BeginBackupRequest request, long arrival, Consumer<Reply.Builder> reply) throws Refusal {
        RequestCheck.known(request);
        com.google.protobuf.Duration timeout =
                request.hasTimeout() ? request.getTimeout() : Times.duration(Limits.DEFAULT_TIMEOUT.toNanos());
        ArgumentChecks.checkDuration(
                timeout, 1, Limits.UPDATE_TIMEOUT.toNanos(), "timeout must be above zero, and at most 10 min");
        if (pending.size() >= AT_ONCE) {
            throw Refusal.overloaded("too many backups are waiting to begin; back off");
        }
        // Later commits do not count, or a busy space would never catch up.
        long lastCommit = timeWalls.lastCommit();
        pending.add(() -> choose(lastCommit, arrival + Times.nanos(timeout), reply));
        sequencer.publishSafeTimesSoon();
    }

    /** Call it after each delivery, once the batch's transactions have ended. */
    public void review() {
        List<BooleanSupplier> due = List.copyOf(pending);
        pending.clear();
        for (BooleanSupplier step : due) {
            if (!step.getAsBoolean()) {
                pending.add(step);
            }
        }
    }

    private boolean choose(long lastCommit, long deadline, Consumer<Reply.Builder> reply) {
        Map<Integer, Long> times = consistentCut();
        Optional<SpaceRecord> behind = catalog.spaces().stream()
                .filter(space -> time(times, space) < Math.max(lastCommit, watermarks.retainedFrom(space)))
                // Blame the lowest safe time: that space's open update holds back its whole hierarchy's wall.
                .min(Comparator.comparingLong(sequencer::safeTime));
        if (behind.isEmpty()) {
            replyOnceLogged(times, reply);
            return true;
        }
        if (sequencer.clock().now() <= deadline) {
            return false;
        }
        reply.accept(Replies.failure(
                Reason.REASON_DEADLINE_PASSED,
                "space "
                        + Failures.quote(behind.get().getSettings().getName()) + " has no settled state after "
                        + Times.describe(time(times, behind.get()))
                        + ", since an older update is still open; let that end or abort it, or raise the timeout"));
        return true;
    }

    private Map<Integer, Long> consistentCut() {
        Map<Integer, Long> times = new TreeMap<>();
        catalog.spaces().forEach(space -> times.put(space.getId(), sequencer.safeTime(space)));
        // Hard runs read at safe times, so a time wall below those could omit what a run in the backup has read.
        Set<String> readByRuns = catalog.spaces().stream()
                .map(SpaceRecord::getSettings)
                .filter(space -> space.getTiming() == Timing.TIMING_HARD)
                .flatMap(space -> space.getReadsList().stream())
                .collect(Collectors.toSet());
        catalog.spaces().stream()
                .map(space -> hierarchies.of(space.getId()))
                .filter(Objects::nonNull)
                .distinct()
                .map(Hierarchy::wall)
                .filter(wall -> wall.keySet().stream()
                        .noneMatch(id -> readByRuns.contains(
                                catalog.space(id).getSettings().getName())))
                .forEach(times::putAll);
        return times;
    }

    private void replyOnceLogged(Map<Integer, Long> times, Consumer<Reply.Builder> reply) {
        long now = sequencer.clock().nextStamp();
        BeginBackupResponse.Builder cut = BeginBackupResponse.newBuilder()
                .setCluster(catalog.cluster())
                .setTime(Times.timestamp(now))
                .addAllTasks(catalog.tasks());
        catalog.restoration().ifPresent(cut::setRestoration);
        List<SafeTime> holds = new ArrayList<>();
        for (SpaceRecord space : catalog.spaces()) {
            long time = time(times, space);
            SnapshotHandle handle = new SnapshotHandle(
                    space.getId(), time, now + Limits.READ_ONLY_TIMEOUT.toNanos(), LEASE_NANOS, 0, now);
            cut.addSpacesBuilder().setSpace(space.getSettings()).setSnapshot(handle.encode());
            holds.add(
                    SafeTime.newBuilder().setSpace(space.getId()).setTime(time).build());
        }
        // Hold the versions until a gateway reports the snapshots. The name has a blank, so it is no node's id.
        chosen = (chosen + 1) % AT_ONCE;
        watermarks.hold("cut " + chosen, holds);
        // Wait for a later batch: a time wall can be above the last stamp, and a new leader could commit below it.
        pending.add(() -> {
            boolean logged = sequencer.deliveredStamp() > now;
            if (logged) {
                reply.accept(Reply.newBuilder().setBeginBackup(cut));
            }
            return logged;
        });
        sequencer.publishSafeTimesSoon();
    }

    private static long time(Map<Integer, Long> times, SpaceRecord space) {
        return Objects.requireNonNull(times.get(space.getId()));
    }
}
