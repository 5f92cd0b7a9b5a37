package dev.tactus.coordinator.catalog;

import dev.tactus.internal.cluster.BackupIds;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.v1.RestoreRecord;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Leadership;

/** Identifies the cluster's history: its latest leaderships, and the clusters that its data came from. */
final class ClusterLineage {
    private static final int MAX_SOURCES = 8;

    private ClusterHistory history = ClusterHistory.getDefaultInstance();

    ClusterHistory history() {
        return history;
    }

    /** Takes the cluster's id. A second id means that it was recovered from a surviving node of the first cluster. */
    void named(String cluster, long stamp) {
        rename(cluster);
        history = history.toBuilder().setTime(stamp).build();
    }

    void restoreEnded(RestoreRecord restore, long stamp) {
        noteRestore(restore);
        history = history.toBuilder().setTime(stamp).build();
    }

    /** @param previousStamp the stamp of the batch before the one that logs this leadership */
    void add(long id, long previousStamp, long stamp) {
        ClusterHistory.Builder next = history.toBuilder()
                .addLeaderships(Leadership.newBuilder().setId(id).setPreviousTime(previousStamp))
                .setTime(stamp);
        if (next.getLeadershipsCount() > Positions.LEADERSHIPS) {
            next.removeLeaderships(0);
        }
        history = next.build();
    }

    /** A snapshot of release 0.1.0 has no history, so its cluster id and last restore fill that in. */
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
                .addAllSources(history.getSourcesList().subList(Math.max(0, count - MAX_SOURCES + 1), count))
                .addSources(cluster)
                .build();
    }
}
