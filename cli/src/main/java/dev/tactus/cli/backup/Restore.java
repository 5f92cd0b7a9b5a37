package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.BackupRecords;
import dev.tactus.v1.BackupServiceGrpc;
import dev.tactus.v1.BeginRestoreRequest;
import dev.tactus.v1.EndRestoreRequest;
import dev.tactus.v1.ImportRecordsRequest;
import dev.tactus.v1.Restoration;
import java.io.IOException;
import java.time.Duration;
import java.util.Optional;
import java.util.UUID;

/** Fills an empty cluster from a backup, or goes on where an earlier attempt with the same backup stopped. */
final class Restore {
    private final ClusterCaller cluster;
    private final BackupFile file;
    private final Duration timeout;
    private final ProgressReporter progress;
    private final CatalogRestore catalog;

    /** @param timeout how long to wait for open updates, when looking whether the cluster is empty */
    Restore(ClusterCaller cluster, BackupFile file, Duration timeout, ProgressReporter progress) {
        this.cluster = cluster;
        this.file = file;
        this.timeout = timeout;
        this.progress = progress;
        this.catalog = new CatalogRestore(cluster, file.head(), progress);
    }

    void run() throws IOException {
        ClusterSnapshot present = ClusterSnapshot.of(cluster, timeout);
        Restoration restoration =
                present.state().hasRestoration() ? resume(present.state().getRestoration()) : begin(present);
        try {
            if (restoration.getRecords() == 0) {
                confirmEmpty(restoration);
            }
            catalog.createSpaces();
            load(restoration);
            catalog.restoreReads();
            catalog.admitTasks();
            end(restoration);
        } catch (RuntimeException failure) {
            progress.note(
                    "The restore is unfinished, and the cluster takes no transactions. Run the same command again to resume.");
            throw failure;
        }
    }

    static BackupException notEmpty(String why) {
        return new BackupException(
                "nothing was restored, since the cluster is not empty: " + why + "; restore into a new cluster");
    }

    private Restoration begin(ClusterSnapshot present) throws IOException {
        Optional<String> used = firstWithData(present);
        if (used.isPresent()) {
            throw holdsData(used.get());
        }
        catalog.requireCompatible(present);
        Restoration restoration = Restoration.newBuilder()
                .setId(UUID.randomUUID().toString())
                .setBackup(file.head().getId())
                .build();
        var request =
                BeginRestoreRequest.newBuilder().setId(restoration.getId()).setBackup(restoration.getBackup());
        cluster.call(BackupServiceGrpc.getBeginRestoreMethod(), request.build());
        return restoration;
    }

    private Restoration resume(Restoration restoration) throws BackupException {
        if (!restoration.getBackup().equals(file.head().getId())) {
            throw new BackupException(
                    "the cluster is partway through restoring another backup, " + restoration.getBackup()
                            + "; run tactus restore with that file, or start the nodes on empty data directories");
        }
        progress.note("Resuming after " + restoration.getRecords() + " records.");
        return restoration;
    }

    /** Checks again, since a commit may have come between the first check and the start of the restore. */
    private void confirmEmpty(Restoration restoration) throws IOException {
        Optional<String> used = firstWithData(ClusterSnapshot.of(cluster, timeout));
        // Data that a concurrent run of the same restore has imported must not end the restore.
        if (used.isPresent()
                && ClusterSnapshot.of(cluster, timeout).state().getRestoration().getRecords() == 0) {
            end(restoration);
            throw holdsData(used.get());
        }
    }

    private void load(Restoration restoration) throws IOException {
        long total = file.totals().getKeys() + file.totals().getItems();
        long offset = 0;
        BackupReader reader = file.reread();
        for (BackupRecords block = reader.next(); block != null; block = reader.next()) {
            if (offset >= restoration.getRecords()) {
                progress.report("Restoring space " + Failures.quote(block.getSpace()) + ": " + offset + " of " + total
                        + " records in all");
                cluster.call(
                        BackupServiceGrpc.getImportRecordsMethod(),
                        ImportRecordsRequest.newBuilder()
                                .setRestore(restoration.getId())
                                .setOffset(offset)
                                .setSpace(block.getSpace())
                                .addAllRecords(block.getRecordsList())
                                .build());
            }
            offset += block.getRecordsCount();
        }
    }

    private void end(Restoration restoration) {
        cluster.call(
                BackupServiceGrpc.getEndRestoreMethod(),
                EndRestoreRequest.newBuilder().setId(restoration.getId()).build());
    }

    private static Optional<String> firstWithData(ClusterSnapshot snapshot) throws IOException {
        return snapshot.read((space, records) -> records.isEmpty());
    }

    private static BackupException holdsData(String space) {
        return notEmpty("its space " + Failures.quote(space) + " holds data");
    }
}
