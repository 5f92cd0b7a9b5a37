package dev.tactus.compare;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.PrintWriter;
import java.io.StringWriter;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class CompareCommandTest {
    @Test
    void helpListsItselfAfterTheCommandsOwnFlags() {
        StringWriter help = new StringWriter();

        int exitCode = BenchmarkCommand.parser(new CompareCommand())
                .setOut(new PrintWriter(help, true))
                .execute("--help");

        assertThat(exitCode).isZero();
        assertThat(help.toString()).containsSubsequence("Draw the rows", "Show this help");
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', quoteCharacter = '"', textBlock = """
            transfers                         | there is no workload 'transfers'
            hot --systems mysql               | there is no system 'mysql'
            orders --systems etcd             | none of [etcd] runs orders
            hot --duration 0s                 | the duration must be
            hot --warm-up 10                  | is not a duration
            hot --svg no/such/place/chart.svg | cannot write no/such/place/chart.svg
            """)
    void aMistakeIsNamedBeforeAnythingStarts(String arguments, String message) {
        StringWriter errors = new StringWriter();

        int exitCode = BenchmarkCommand.parser(new CompareCommand())
                .setErr(new PrintWriter(errors, true))
                .execute(arguments.split(" ", -1));

        assertThat(exitCode).isEqualTo(2);
        assertThat(errors.toString()).contains(message);
    }
}
