package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.cluster.BackupIds;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.BackupHead;
import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.multicast.ratis.storage.FileOps;
import dev.tactus.v1.BackupRecord;
import dev.tactus.v1.Space;
import java.io.BufferedOutputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.FileAlreadyExistsException;
import java.nio.file.Files;
import java.nio.file.LinkOption;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.time.Duration;
import java.util.List;
import java.util.Objects;
import java.util.UUID;

/** Copies a serving cluster into a file. */
final class Backup {
    private Backup() {}

    /**
     * Writes to a temporary file, which is renamed once it is complete and synced.
     *
     * @param timeout how long to wait for open updates
     */
    static BackupTotals take(ClusterCaller cluster, Path file, Duration timeout, ProgressReporter progress)
            throws IOException {
        if (Files.exists(file, LinkOption.NOFOLLOW_LINKS)) {
            throw alreadyExists(file);
        }
        Path directory = Objects.requireNonNull(file.toAbsolutePath().getParent());
        if (!Files.isDirectory(directory)) {
            throw new BackupException("there is no directory " + directory);
        }
        // Only its owner can read a temporary file.
        Path partial = Files.createTempFile(directory, "tactus-backup-", ".partial");
        partial.toFile().deleteOnExit();
        try {
            BackupTotals totals;
            try (FileChannel channel = FileChannel.open(partial, StandardOpenOption.WRITE)) {
                totals = copy(ClusterSnapshot.of(cluster, timeout), channel, progress);
                channel.force(true);
            }
            Files.move(partial, file);
            FileOps.sync(directory);
            return totals;
        } catch (FileAlreadyExistsException meanwhile) {
            throw alreadyExists(file);
        } finally {
            Files.deleteIfExists(partial);
        }
    }

    private static BackupTotals copy(ClusterSnapshot snapshot, FileChannel channel, ProgressReporter progress)
            throws IOException {
        if (snapshot.state().hasRestoration()) {
            throw new BackupException(
                    "the cluster holds only a part of its data, since a restore is unfinished; run tactus restore again first");
        }
        BackupHead head = BackupHead.newBuilder()
                .setId(BackupIds.of(snapshot.state().getCluster(), UUID.randomUUID()))
                .setTime(snapshot.state().getTime())
                .addAllSpaces(snapshot.spaces())
                .addAllTasks(snapshot.state().getTasksList())
                .build();
        List<String> names = snapshot.spaces().stream().map(Space::getName).toList();
        BackupWriter writer = new BackupWriter(new BufferedOutputStream(Channels.newOutputStream(channel)), head);
        snapshot.read((space, records) -> {
            for (BackupRecord record : records) {
                writer.add(space, record);
            }
            progress.report("Copying space " + Failures.quote(space) + ", " + (names.indexOf(space) + 1) + " of "
                    + names.size() + ": " + (channel.position() >> 20) + " MiB in all");
            return true;
        });
        return writer.finish();
    }

    private static BackupException alreadyExists(Path file) {
        return new BackupException(file + " exists already; choose another name, or delete it");
    }
}
