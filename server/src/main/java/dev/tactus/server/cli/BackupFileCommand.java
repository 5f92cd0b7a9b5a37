package dev.tactus.server.cli;

import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.server.backup.Calls;
import dev.tactus.server.backup.Progress;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import picocli.CommandLine.Parameters;

/** A command that moves a backup between a file and a cluster. Its timeout is for each call. */
@SuppressWarnings("NullAway.Init") // Picocli sets the fields.
abstract class BackupFileCommand extends ClientCommand {
    @Parameters(paramLabel = "FILE", description = "The backup.")
    Path file;

    /** Returns what the backup holds. */
    abstract BackupTotals transfer(Calls cluster, Progress progress) throws IOException;

    /** What it did, as in "Restored". */
    abstract String verb();

    @Override
    final void run(Connection cluster, Terminal terminal) {
        try {
            BackupTotals totals = transfer(cluster::call, new Progress(terminal::aside, Duration.ofSeconds(1)));
            terminal.line(
                    json
                            ? Terminal.json(totals)
                            : verb() + " " + file + ": "
                                    + String.join(
                                            ", ",
                                            count(totals.getSpaces(), "space"),
                                            count(totals.getTasks(), "task"),
                                            count(totals.getKeys(), "key"),
                                            count(totals.getItems(), "queue item"))
                                    + ".");
        } catch (IOException failure) {
            throw new CommandFailure(Errors.describe(failure));
        }
    }

    private static String count(long number, String noun) {
        return number + " " + noun + (number == 1 ? "" : "s");
    }
}
