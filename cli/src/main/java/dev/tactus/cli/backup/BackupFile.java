package dev.tactus.cli.backup;

import dev.tactus.internal.v1.BackupHead;
import dev.tactus.internal.v1.BackupTotals;
import java.io.BufferedInputStream;
import java.io.IOException;
import java.nio.channels.Channels;
import java.nio.channels.FileChannel;
import java.nio.file.Files;
import java.nio.file.Path;

/** A backup file that has been verified to its end. It stays open, so replacing the file cannot affect a restore. */
final class BackupFile implements AutoCloseable {
    private final FileChannel channel;
    private final String name;
    private final BackupHead head;
    private final BackupTotals totals;

    private BackupFile(FileChannel channel, String name, ProgressReporter progress) throws IOException {
        this.channel = channel;
        this.name = name;
        BackupReader reader = fromStart();
        while (reader.next() != null) {
            progress.report("Checking: " + 100 * reader.position() / Math.max(1, channel.size()) + "%");
        }
        this.head = reader.head();
        this.totals = reader.totals();
    }

    static BackupFile verify(Path file, ProgressReporter progress) throws IOException {
        if (!Files.isRegularFile(file)) {
            throw new BackupException(file + (Files.exists(file) ? " is not a regular file" : " does not exist"));
        }
        FileChannel channel = FileChannel.open(file);
        try {
            return new BackupFile(channel, file.toString(), progress);
        } catch (IOException | RuntimeException failure) {
            channel.close();
            throw failure;
        }
    }

    BackupHead head() {
        return head;
    }

    BackupTotals totals() {
        return totals;
    }

    BackupReader reread() throws IOException {
        BackupReader reader = fromStart();
        if (!reader.head().equals(head)) {
            throw new BackupException(name + " has been overwritten since it was checked");
        }
        return reader;
    }

    private BackupReader fromStart() throws IOException {
        return new BackupReader(new BufferedInputStream(Channels.newInputStream(channel.position(0))), name);
    }

    @Override
    public void close() throws IOException {
        channel.close();
    }
}
