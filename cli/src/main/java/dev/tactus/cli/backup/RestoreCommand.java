package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.v1.BackupTotals;
import java.io.IOException;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;

@Command(name = "restore", description = "Check a backup and load it into an empty cluster, or resume doing so.")
public final class RestoreCommand extends BackupFileCommand {
    @Option(names = "--verify", fallbackValue = "true", description = "Only check the file. This needs no cluster.")
    boolean verify;

    @Override
    BackupTotals transfer(ClusterCaller cluster, ProgressReporter progress) throws IOException {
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
