package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.BackupRecord;
import dev.tactus.v1.BackupServiceGrpc;
import dev.tactus.v1.BeginBackupRequest;
import dev.tactus.v1.BeginBackupResponse;
import dev.tactus.v1.ExportRecordsRequest;
import dev.tactus.v1.ExportRecordsResponse;
import dev.tactus.v1.Space;
import dev.tactus.v1.SpaceSnapshot;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;

/** One consistent state of a cluster, read a page at a time. */
record ClusterSnapshot(ClusterCaller cluster, BeginBackupResponse state) {
    /** Takes the records of a page, and returns whether it wants more. */
    interface PageConsumer {
        boolean take(String space, List<BackupRecord> records) throws IOException;
    }

    /** @param timeout how long to wait for open updates */
    static ClusterSnapshot of(ClusterCaller cluster, Duration timeout) {
        long nanos = Math.min(timeout.toNanos(), Limits.UPDATE_TIMEOUT.toNanos());
        var request = BeginBackupRequest.newBuilder().setTimeout(Times.duration(nanos));
        return new ClusterSnapshot(cluster, cluster.call(BackupServiceGrpc.getBeginBackupMethod(), request.build()));
    }

    List<Space> spaces() {
        return state.getSpacesList().stream().map(SpaceSnapshot::getSpace).toList();
    }

    /** Returns the space at which the reader asked to stop, if it did. */
    Optional<String> read(PageConsumer reader) throws IOException {
        List<String> snapshots =
                state.getSpacesList().stream().map(SpaceSnapshot::getSnapshot).toList();
        for (int index = 0; index < snapshots.size(); index++) {
            String space = state.getSpaces(index).getSpace().getName();
            // Each request names all remaining snapshots, so that a node that takes over keeps their versions too.
            ExportRecordsRequest.Builder request =
                    ExportRecordsRequest.newBuilder().addAllSnapshots(snapshots.subList(index, snapshots.size()));
            do {
                ExportRecordsResponse page = cluster.call(BackupServiceGrpc.getExportRecordsMethod(), request.build());
                if (!reader.take(space, page.getRecordsList())) {
                    return Optional.of(space);
                }
                request.setAfter(page.getResumeAfter());
            } while (!request.getAfter().isEmpty());
        }
        return Optional.empty();
    }
}
