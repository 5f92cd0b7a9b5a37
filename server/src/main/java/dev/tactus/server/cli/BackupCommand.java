package dev.tactus.server.cli;

import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.server.backup.Backup;
import dev.tactus.server.backup.Calls;
import dev.tactus.server.backup.Progress;
import java.io.IOException;
import picocli.CommandLine.Command;

@Command(name = "backup", description = "Copy one consistent state of a serving cluster into a new file.")
final class BackupCommand extends BackupFileCommand {
    @Override
    BackupTotals transfer(Calls cluster, Progress progress) throws IOException {
        return Backup.take(cluster, file, timeout, progress);
    }

    @Override
    String verb() {
        return "Wrote";
    }
}
