package dev.tactus.compare;

import dev.tactus.cli.command.Quantities;
import dev.tactus.compare.systems.ComparedSystem;
import dev.tactus.node.config.Address;
import java.time.Duration;
import java.util.concurrent.Callable;
import java.util.function.Function;
import picocli.CommandLine;
import picocli.CommandLine.ExitCode;
import picocli.CommandLine.ITypeConverter;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;
import picocli.CommandLine.TypeConversionException;

/** What this module's commands share. They exit with 0 on success, 1 on failure and 2 on a mistake in their arguments. */
public abstract class BenchmarkCommand implements Callable<Integer> {
    @Option(
            names = {"-h", "--help"},
            usageHelp = true,
            order = Integer.MAX_VALUE,
            description = "Show this help.")
    boolean help;

    @Spec
    @SuppressWarnings("NullAway.Init") // The parser sets it.
    CommandSpec spec;

    protected final ParameterException mistake(String message) {
        return new ParameterException(spec.commandLine(), message);
    }

    protected final void require(boolean holds, String rule) {
        if (!holds) {
            throw mistake(rule);
        }
    }

    public static CommandLine parser(Object command) {
        return new CommandLine(command)
                .registerConverter(Duration.class, plainly(Quantities::duration))
                .registerConverter(Address.class, plainly(Address::parse))
                .registerConverter(ComparedSystem.class, plainly(ComparedSystem::named))
                .setUsageHelpWidth(100)
                .setParameterExceptionHandler(
                        (mistake, arguments) -> complain(mistake.getCommandLine(), mistake, ExitCode.USAGE))
                .setExecutionExceptionHandler(
                        (failure, parser, parsed) -> complain(parser, failure, ExitCode.SOFTWARE));
    }

    /**
     * Blocks if the JVM is exiting. Ctrl-C stops the servers too, so failures are then expected, and nothing more must
     * start.
     */
    static void pauseIfExiting() {
        try {
            Runtime.getRuntime().removeShutdownHook(new Thread(() -> {}));
        } catch (IllegalStateException exiting) {
            // While the hooks run, this blocks until the JVM halts.
            System.exit(ExitCode.SOFTWARE);
        }
    }

    static String describe(Exception failure) {
        return failure.getMessage() == null ? failure.toString() : failure.getMessage();
    }

    private static int complain(CommandLine parser, Exception failure, int exitCode) {
        pauseIfExiting();
        parser.getErr().println(parser.getCommandName() + ": " + describe(failure));
        return exitCode;
    }

    private static <T> ITypeConverter<T> plainly(Function<String, T> parse) {
        return text -> {
            try {
                return parse.apply(text);
            } catch (IllegalArgumentException mistake) {
                throw new TypeConversionException(describe(mistake));
            }
        };
    }
}
