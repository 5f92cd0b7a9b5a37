package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClusterCaller;
import dev.tactus.internal.v1.BackupTotals;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(name = "backup", description = "Copy one consistent state of a serving cluster into a new file.")
public final class BackupCommand extends BackupFileCommand {
    @Override
    BackupTotals transfer(ClusterCaller cluster, ProgressReporter progress) throws IOException {
        return Backup.take(cluster, file, timeout, progress);
    }

    @Override
    String verb() {
        return "Wrote";
    }
}
