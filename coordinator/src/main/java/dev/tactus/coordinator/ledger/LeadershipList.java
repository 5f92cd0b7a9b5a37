package dev.tactus.coordinator.ledger;

import dev.tactus.internal.format.Positions;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Leadership;

/** The catalog's record of which history this is: the cluster's latest leaderships, and how it came by its data. */
final class LeadershipList {
    private ClusterHistory history = ClusterHistory.getDefaultInstance();

    ClusterHistory history() {
        return history;
    }

    /** A cluster that is named a second time has been recovered from a survivor of the first. */
    void named(String cluster, long stamp) {
        boolean renamed = !history.getCluster().isEmpty();
        history = history.toBuilder()
                .setCluster(cluster)
                .setRestored(history.getRestored() || renamed)
                .setTime(stamp)
                .build();
    }

    void restoreEnded(long stamp) {
        history = history.toBuilder().setRestored(true).setTime(stamp).build();
    }

    /** @param previousStamp that of the batch before the one that logs this leadership */
    void add(long id, long previousStamp, long stamp) {
        ClusterHistory.Builder next = history.toBuilder()
                .addLeaderships(Leadership.newBuilder().setId(id).setPreviousTime(previousStamp))
                .setTime(stamp);
        if (next.getLeadershipsCount() > Positions.LEADERSHIPS) {
            next.removeLeaderships(0);
        }
        history = next.build();
    }

    /**
     * Takes the record from a snapshot. One that release 0.1.0 wrote has none, so the cluster's id and whether a
     * restore has ended are taken from the snapshot's other fields. If a snapshot's id differs from that in its record,
     * a recovery has renamed the cluster.
     */
    void load(ClusterHistory saved, String cluster, boolean restoreEnded) {
        boolean renamed = !saved.getCluster().isEmpty() && !saved.getCluster().equals(cluster);
        history = saved.toBuilder()
                .setCluster(cluster)
                .setRestored(saved.getRestored() || restoreEnded || renamed)
                .build();
    }
}
