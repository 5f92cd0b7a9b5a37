package dev.tactus.cli.backup;

import dev.tactus.cli.client.ClientCommand;
import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.ErrorReporter;
import dev.tactus.internal.v1.BackupTotals;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.Parameters;

/** A command that moves a backup between a file and a cluster. Its timeout is for each call. */
public abstract class BackupFileCommand extends ClientCommand {
    @Parameters(paramLabel = "FILE", description = "The backup.")
    Path file;

    /** Returns what the backup holds. */
    abstract BackupTotals transfer(ProgressReporter progress) throws IOException;

    /** The first word of the result, such as "Restored". */
    abstract String verb();

    @Override
    protected final void runConnected() {
        try {
            BackupTotals totals = transfer(new ProgressReporter(terminal::progress, Duration.ofSeconds(1)));
            String contents = count(totals.getSpaces(), "space") + ", " + count(totals.getTasks(), "task") + ", "
                    + count(totals.getKeys(), "key") + ", " + count(totals.getItems(), "queue item");
            print(totals, verb() + " " + file + ": " + contents + ".");
        } catch (IOException failure) {
            throw new CommandFailure(ErrorReporter.describe(failure));
        }
    }

    private static String count(long number, String noun) {
        return number + " " + noun + (number == 1 ? "" : "s");
    }

    @Command(name = "backup", description = "Copy one consistent state of a serving cluster into a new file.")
    public static final class BackupCommand extends BackupFileCommand {
        @Override
        BackupTotals transfer(ProgressReporter progress) throws IOException {
            return Backup.take(cluster, file, timeout, progress);
        }

        @Override
        String verb() {
            return "Wrote";
        }
    }

    @Command(name = "restore", description = "Check a backup and load it into an empty cluster, or resume doing so.")
    public static final class RestoreCommand extends BackupFileCommand {
        @Option(names = "--verify", fallbackValue = "true", description = "Only check the file. This needs no cluster.")
        boolean verify;

        @Override
        BackupTotals transfer(ProgressReporter progress) throws IOException {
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
}
