package dev.tactus.cli.command;

import java.util.concurrent.Callable;
import java.util.function.Supplier;
import picocli.CommandLine.Model.CommandSpec;
import picocli.CommandLine.ParameterException;
import picocli.CommandLine.Spec;

/** A command that runs, as opposed to one that only groups subcommands. */
@SuppressWarnings("NullAway.Init") // The fields are set before the command runs.
public abstract class Subcommand implements Callable<Integer> {
    /** The top-level command, which has the terminal that its subcommands write to. */
    public interface RootCommand {
        Terminal terminal();
    }

    @Spec
    protected CommandSpec spec;

    /** Set before {@link #run}. */
    protected Terminal terminal;

    /** Throws {@link CommandFailure} or IOException to fail with one line. */
    protected abstract void run() throws Exception;

    @Override
    public final Integer call() throws Exception {
        terminal = ((RootCommand) spec.root().userObject()).terminal();
        run();
        if (terminal.out().checkError()) {
            throw new CommandFailure("cannot write to standard output");
        }
        return 0;
    }

    /** Reports a mistake in the arguments unless the condition holds. */
    public final void require(boolean condition, String mistake) {
        if (!condition) {
            throw new ParameterException(spec.commandLine(), mistake);
        }
    }

    /** Builds something from the arguments, reporting an IllegalArgumentException as a mistake in them. */
    public final <T> T checked(Supplier<T> builder) {
        try {
            return builder.get();
        } catch (IllegalArgumentException mistake) {
            throw new ParameterException(spec.commandLine(), mistake.getMessage());
        }
    }
}
