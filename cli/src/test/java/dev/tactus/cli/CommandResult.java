package dev.tactus.cli;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.command.Terminal;
import java.io.ByteArrayOutputStream;
import java.io.PrintStream;
import java.util.Map;
import org.assertj.core.api.AbstractStringAssert;

/** What a run of the command in this process left behind. */
public record CommandResult(int exit, String out, String err) {
    public static CommandResult of(Map<String, String> environment, String... arguments) {
        ByteArrayOutputStream out = new ByteArrayOutputStream();
        ByteArrayOutputStream err = new ByteArrayOutputStream();
        Terminal terminal = new Terminal(new PrintStream(out, true, UTF_8), new PrintStream(err, true, UTF_8));
        int exit = Main.run(terminal, environment, arguments);
        return new CommandResult(exit, out.toString(UTF_8), err.toString(UTF_8));
    }

    public String output() {
        assertThat(exit).as(err).isZero();
        return out;
    }

    /** Asserts the exit code and that the only output is one line of complaint, and goes on to that line. */
    public AbstractStringAssert<?> assertRefused(int expectedExit) {
        assertThat(exit).as(err).isEqualTo(expectedExit);
        assertThat(out).isEmpty();
        return assertThat(err).startsWith("tactus: ").hasLineCount(1);
    }
}
