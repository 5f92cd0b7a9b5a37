package dev.tactus.cli.tool;

import dev.tactus.cli.command.CommandFailure;
import dev.tactus.cli.command.Subcommand;
import dev.tactus.history.DamagedHistoryException;
import dev.tactus.history.HistoryChecker;
import dev.tactus.history.HistoryReport;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.AccessDeniedException;
import java.nio.file.Files;
import java.nio.file.NoSuchFileException;
import java.nio.file.Path;
import java.util.Objects;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;
import picocli.CommandLine.Command;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Parameters;

/** Exit code 1 means that the history is incorrect, so trouble with a file counts as a mistake in the arguments. */
@Command(
        name = "check",
        description = "Decide whether a recorded history is correct. Exits with 0 if so, 1 if not, and 2 on bad input.")
public final class CheckCommand extends Subcommand {
    @Parameters(paramLabel = "FILE", description = "A history, as the SDK's HistoryRecorder writes it.")
    Path file;

    @Option(names = "--dot", paramLabel = "FILE", description = "Draw the anomalies here, for Graphviz.")
    private @Nullable Path dot;

    @Option(names = "--edn", paramLabel = "FILE", description = "Export a list-append history here, for Elle.")
    private @Nullable Path edn;

    @Option(names = "--json", fallbackValue = "true", description = "Print the report as JSON.")
    boolean json;

    @Override
    protected void run() {
        HistoryReport report;
        try {
            report = HistoryChecker.check(file);
            write(edn, report::edn);
            write(dot, report::dot);
        } catch (DamagedHistoryException damage) {
            throw new ParameterException(spec.commandLine(), file + ", " + damage.getMessage());
        } catch (UncheckedIOException failure) {
            throw unusable("read", file, Objects.requireNonNull(failure.getCause()));
        }
        (json ? report.json() : report.describe()).lines().forEach(terminal::line);
        if (!report.correct()) {
            throw new CommandFailure(file + " is not a correct history");
        }
    }

    private void write(@Nullable Path output, Supplier<String> content) {
        if (output == null) {
            return;
        }
        try {
            require(!Files.exists(output) || !Files.isSameFile(output, file), output + " is the history itself");
            Files.writeString(output, content.get());
        } catch (IOException failure) {
            throw unusable("write", output, failure);
        }
    }

    private ParameterException unusable(String verb, Path path, IOException failure) {
        String cause = failure instanceof NoSuchFileException
                ? "no such file or directory"
                : failure instanceof AccessDeniedException ? "permission denied" : failure.getMessage();
        return new ParameterException(spec.commandLine(), "cannot " + verb + " " + path + ": " + cause);
    }
}
