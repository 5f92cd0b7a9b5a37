package dev.tactus.coordinator.catalog;

import dev.tactus.internal.cluster.BackupIds;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.v1.RestoreRecord;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Leadership;

/** The catalog's record of which history this is: the cluster's latest leaderships, and how it came by its data. */
final class ClusterLineage {
    private static final int SOURCES = 8;

    private ClusterHistory history = ClusterHistory.getDefaultInstance();

    ClusterHistory history() {
        return history;
    }

    /** A cluster that is named a second time has been recovered from a survivor of the first. */
    void named(String cluster, long stamp) {
        rename(cluster);
        history = history.toBuilder().setTime(stamp).build();
    }

    void restoreEnded(RestoreRecord restore, long stamp) {
        noteRestore(restore);
        history = history.toBuilder().setTime(stamp).build();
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

    /** Takes the record from a snapshot. One that release 0.1.0 wrote has none, so its other fields fill that in. */
    void load(ClusterHistory saved, String cluster, RestoreRecord lastRestore) {
        history = saved;
        rename(cluster);
        if (!history.getRestored() && lastRestore.hasRestoration() && !lastRestore.getUnderWay()) {
            noteRestore(lastRestore);
        }
    }

    private void rename(String cluster) {
        String before = history.getCluster();
        history = history.toBuilder().setCluster(cluster).build();
        if (!before.isEmpty() && !before.equals(cluster)) {
            addSource(before);
        }
    }

    private void noteRestore(RestoreRecord restore) {
        history = history.toBuilder().setRestored(true).build();
        BackupIds.source(restore.getRestoration().getBackup()).ifPresent(this::addSource);
    }

    private void addSource(String cluster) {
        int count = history.getSourcesCount();
        history = history.toBuilder()
                .setRestored(true)
                .clearSources()
                .addAllSources(history.getSourcesList().subList(Math.max(0, count - SOURCES + 1), count))
                .addSources(cluster)
                .build();
    }
}
