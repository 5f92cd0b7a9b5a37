package dev.tactus.compare;

import java.util.concurrent.Callable;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.Option;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** What this module's commands share: their help, and how they refuse an argument. */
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
}
