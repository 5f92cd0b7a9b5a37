package dev.tactus.cli.command;

import com.google.common.base.Throwables;
import dev.tactus.TactusException;
import dev.tactus.localcluster.ExitCleanup;
import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.multicast.link.FatalException;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.FileSystemException;
import java.util.List;
import java.util.stream.Stream;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.IExecutionExceptionHandler;
import picocli.CommandLine.IParameterExceptionHandler;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.ParseResult;
import picocli.CommandLine.UnmatchedArgumentException;

/** Prints expected errors in one line, and stack traces only for bugs. */
public record ErrorReporter(Terminal terminal, EnvironmentDefaults environment)
        implements IParameterExceptionHandler, IExecutionExceptionHandler {
    private static final int SAME_START = 3;

    @Override
    public int handleParseException(ParameterException mistake, String[] arguments) {
        CommandLine command = mistake.getCommandLine();
        String message = String.valueOf(mistake.getMessage());
        if (message.startsWith("Missing required subcommand")) {
            command.usage(command.getErr());
            return ExitCode.USAGE;
        }
        List<String> near = mistake instanceof UnmatchedArgumentException unmatched ? nearest(unmatched) : List.of();
        String help = "see '" + command.getCommandSpec().qualifiedName() + " --help'";
        String hint = near.isEmpty() ? environment.sourceOf(mistake).orElse(help) : "did you mean " + near.get(0) + "?";
        terminal.warn(message + " (" + hint + ")");
        return ExitCode.USAGE;
    }

    /** Picocli drops all but one of equally similar names, so commands with the same first letters are put first. */
    private static List<String> nearest(UnmatchedArgumentException mistake) {
        Stream<String> commands = mistake.getUnmatched().stream()
                .limit(1)
                .filter(typed -> typed.length() >= SAME_START)
                .flatMap(typed -> mistake.getCommandLine().getSubcommands().keySet().stream()
                        .filter(name -> name.regionMatches(0, typed, 0, SAME_START)));
        return Stream.concat(commands, mistake.getSuggestions().stream()).toList();
    }

    @Override
    public int handleExecutionException(Exception failure, CommandLine command, ParseResult parsed) {
        if (!isExiting()) {
            report(terminal, failure);
        }
        return ExitCode.SOFTWARE;
    }

    /** After Ctrl-C, shutdown hooks stop a command's nodes and delete its files. The failures that follow are noise. */
    private static boolean isExiting() {
        return !ExitCleanup.removeHook(new Thread(() -> {}));
    }

    /** A FileSystemException's message may be only a path, so its class is included. */
    public static String describe(IOException failure) {
        return String.valueOf(failure instanceof FileSystemException ? failure : failure.getMessage());
    }

    public static void report(Terminal terminal, Throwable failure) {
        if (failure instanceof LocalClusterException) {
            terminal.warnLines(String.valueOf(failure.getMessage()));
        } else if (failure instanceof CommandFailure
                || failure instanceof FatalException
                || failure instanceof TactusException
                || failure instanceof UncheckedIOException) {
            terminal.warn(String.valueOf(failure.getMessage()));
        } else if (failure instanceof IOException cause) {
            terminal.warn(describe(cause));
        } else {
            terminal.warnLines(Throwables.getStackTraceAsString(failure));
        }
    }
}
