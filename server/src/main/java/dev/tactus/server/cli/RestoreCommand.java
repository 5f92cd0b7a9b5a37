package dev.tactus.server.cli;

import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.server.backup.BackupFile;
import dev.tactus.server.backup.Calls;
import dev.tactus.server.backup.Progress;
import dev.tactus.server.backup.Restore;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "restore", description = "Check a backup and load it into an empty cluster, or resume doing so.")
final class RestoreCommand extends BackupFileCommand {
    @Option(names = "--verify", fallbackValue = "true", description = "Only check the file. This needs no cluster.")
    boolean verify;

    @Override
    BackupTotals transfer(Calls cluster, Progress progress) throws IOException {
        try (BackupFile backup = BackupFile.verify(file, progress)) {
            if (!verify) {
                new Restore(cluster, backup, timeout, progress).run();
            }
            return backup.totals();
        }
    }

    @Override
    String verb() {
        return verify ? "Verified" : "Restored";
    }
}
