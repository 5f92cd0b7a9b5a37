package dev.tactus.cli;

import dev.tactus.cli.command.Terminal;
import picocli.CommandLine;

/** Lets the guard of the command line, in another package, see every command. */
public final class AllCommands {
    private AllCommands() {}

    public static CommandLine commandLine() {
        return Main.commandLine(new Terminal(System.out, System.err));
    }
}
