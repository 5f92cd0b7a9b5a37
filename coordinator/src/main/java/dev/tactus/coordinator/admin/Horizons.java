package dev.tactus.coordinator.admin;

import dev.tactus.coordinator.ledger.Ledger;
import dev.tactus.format.Times;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Horizon;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import java.time.Duration;
import java.util.HashSet;
import java.util.Set;
import java.util.function.ToLongFunction;

/** Raises each space's horizon as its retention passes, but never above an open snapshot. */
public final class Horizons {
    private static final long REVIEW_NANOS = Duration.ofMillis(200).toNanos();

    /** Each rise makes replicas sweep, so the horizon moves in steps of this part of the retention. */
    private static final int STEPS = 5;

    private final Ledger ledger;
    private final Sequencer sequencer;
    private final ToLongFunction<SpaceRecord> oldestSnapshot;
    private final Set<Integer> deciding = new HashSet<>();
    private long reviewedUptime;

    /** @param oldestSnapshot for a space, the lowest time that a transaction reads or may yet read at */
    public Horizons(Ledger ledger, Sequencer sequencer, ToLongFunction<SpaceRecord> oldestSnapshot) {
        this.ledger = ledger;
        this.sequencer = sequencer;
        this.oldestSnapshot = oldestSnapshot;
    }

    /** Call it after each delivery. */
    public void review() {
        if (ledger.timeline().uptimeNanos() - reviewedUptime >= REVIEW_NANOS) {
            reviewedUptime = ledger.timeline().uptimeNanos();
            ledger.catalog().spaces().forEach(this::review);
        }
    }

    private void review(SpaceRecord space) {
        long retention = Times.nanos(space.getSettings().getRetention().getAge());
        long next = space.getHorizon() + retention / STEPS;
        long aged = ledger.timeline().timeAgo(retention);
        if (aged < next || deciding.contains(space.getId())) {
            return;
        }
        long time = Math.min(aged, oldestSnapshot.applyAsLong(space));
        if (time >= next) {
            deciding.add(space.getId());
            sequencer.decide(
                    Decision.newBuilder()
                            .setHorizon(
                                    Horizon.newBuilder().setSpace(space.getId()).setTime(time)),
                    () -> deciding.remove(space.getId()));
        }
    }
}
