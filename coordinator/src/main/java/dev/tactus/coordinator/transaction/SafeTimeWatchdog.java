package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.hierarchy.Hierarchy;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.function.ObjLongConsumer;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Releases a safe time or a time wall that stands still although no open transaction holds it. Only a bug can cause
 * that, but it would otherwise stop snapshots, watches, version clean-up and backups for good.
 */
public final class SafeTimeWatchdog {
    private static final Logger LOG = LoggerFactory.getLogger(SafeTimeWatchdog.class);
    private static final long REVIEW_NANOS = Duration.ofSeconds(1).toNanos();

    /** A space was first seen held at {@code time}, with no explanation, at the cluster time {@code since}. */
    private record Suspicion(long time, long since) {}

    private final Catalog catalog;
    private final Sequencer sequencer;
    private final TransactionTable transactions;
    private final Hierarchies hierarchies;
    private Map<Integer, Suspicion> suspicions = Map.of();
    private @Nullable String stall;
    private long reviewedAt;
    private long repairs;

    public SafeTimeWatchdog(
            Catalog catalog, Sequencer sequencer, TransactionTable transactions, Hierarchies hierarchies) {
        this.catalog = catalog;
        this.sequencer = sequencer;
        this.transactions = transactions;
        this.hierarchies = hierarchies;
    }

    /** Which safe time is stuck, in an operator's words, until it is seen to move again. Null if none is. */
    public @Nullable String stall() {
        return stall;
    }

    /** Reports how often it has had to release something in this term. */
    public void countHeld(ObjLongConsumer<String> held) {
        held.accept("stuck safe times that the watchdog had to release", repairs);
    }

    /** Call it after each delivery, once the batch's transactions have ended. */
    public void review() {
        long now = sequencer.clock().now();
        if (now - reviewedAt < REVIEW_NANOS) {
            return;
        }
        reviewedAt = now;
        transactions.abortOverdue(now - REVIEW_NANOS);
        Map<Integer, Long> explained = transactions.floors();
        Map<Integer, Suspicion> earlier = suspicions;
        suspicions = new HashMap<>();
        stall = null;
        for (SpaceRecord space : catalog.spaces()) {
            long floor = explained.getOrDefault(space.getId(), Long.MAX_VALUE);
            long time = heldAt(space);
            if (time >= floor) {
                continue;
            }
            Suspicion before = earlier.get(space.getId());
            Suspicion suspicion = before != null && before.time() == time ? before : new Suspicion(time, now);
            suspicions.put(space.getId(), suspicion);
            // Only a batch that was made after the suspicion arose shows that the time does not move.
            if (sequencer.deliveredStamp() - suspicion.since() > REVIEW_NANOS / 2 && suspicion.equals(before)) {
                release(space, time, floor);
            }
        }
    }

    private long heldAt(SpaceRecord space) {
        Hierarchy hierarchy = hierarchies.of(space.getId());
        return Math.min(
                sequencer.safeTime(space),
                hierarchy == null ? Long.MAX_VALUE : hierarchy.oldestActive(space.getId()) - 1);
    }

    /** No live transaction of the space holds a time below the floor. */
    private void release(SpaceRecord space, long time, long floor) {
        stall = "the safe time of space " + Failures.quote(space.getSettings().getName()) + " stands still at "
                + Times.describe(time)
                + " though no open transaction holds it, so its snapshots, watches and backups fall"
                + " behind; the leader is releasing it, and if this lasts, restart the leader";
        LOG.warn("Releasing a hold that no transaction owns: {}", stall);
        repairs++;
        sequencer.safeTimes().releaseBelow(space.getId(), floor);
        Hierarchy hierarchy = hierarchies.of(space.getId());
        if (hierarchy != null) {
            hierarchy.endThrough(space.getId(), floor);
        }
        sequencer.publishSafeTimesSoon();
    }
}
