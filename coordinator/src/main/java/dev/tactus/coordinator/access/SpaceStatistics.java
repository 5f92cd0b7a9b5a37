package dev.tactus.coordinator.access;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.v1.Reason;
import dev.tactus.v1.SpaceCounters;
import java.util.EnumMap;
import java.util.Map;

/** Counts the commits, aborts, locks and waits of one space in this term. */
public final class SpaceStatistics {
    private final Map<Reason, Long> aborts = new EnumMap<>(Reason.class);
    private long commits;
    private long locks;
    private long pins;
    private long waits;
    private long orphans;

    public void committed() {
        commits++;
    }

    public void aborted(Reason reason) {
        aborts.merge(reason, 1L, Long::sum);
    }

    public void orphaned() {
        orphans++;
    }

    public SpaceCounters.Builder report() {
        SpaceCounters.Builder report = SpaceCounters.newBuilder()
                .setCommits(commits)
                .setLocks(locks)
                .setPins(pins)
                .setWaits(waits)
                .setOrphans(orphans);
        aborts.forEach((reason, count) -> report.putAborts(Failures.name(reason), count));
        return report;
    }

    /** Counts a request that leaves a trace at an owner. */
    void traced(boolean pin) {
        pins += pin ? 1 : 0;
        locks += pin ? 0 : 1;
    }

    public void waited() {
        waits++;
    }

    void answered(OwnerReply reply) {
        waits += reply.getWaited() ? 1 : 0;
    }
}
