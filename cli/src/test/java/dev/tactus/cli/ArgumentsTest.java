package dev.tactus.cli;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.command.Quantities;
import dev.tactus.node.config.FreePorts;
import java.io.IOException;
import java.time.Duration;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class ArgumentsTest {
    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    stauts                                         | did you mean status?
                    get                                            | KEY
                    get k --timeout 5                              | such as 5s or 500ms
                    get k --timeout 0s                             | above zero
                    get k --timeout 9999999999d                    | too large
                    get k --address localhost                      | is not HOST:PORT
                    put k x --type number                          | not a 64-bit whole number
                    put k ? --type data                            | not base64
                    scan --limit 0                                 | at least 1
                    space create s --replicas 0                    | at least 1
                    bench transfer --clients 0                     | clients must be
                    space create s --algorithm fast                | timestamp or interval
                    bench counter --algorithm all,fast             | timestamp or interval
                    bench mixed --skew -1                          | skew must be
                    faults --kinds kill,flood                      | is not a kind of fault
                    faults --files diary                           | is not a kind of file
                    faults --damage burnt                          | is not a kind of damage
                    faults --kinds kill --files snapshot           | need damage or
                    faults --files tactus-manifest --damage older-copy | no older copy
                    faults --max-gap 10ms                          | from 1s to 1h
                    faults --duration 2h                           | at most 1h
                    dev --port 70000                               | not between 1 and 65535
                    dev --checkpoint-size 5                        | such as 64MiB
                    dev --checkpoint-size 5B                       | at least 64KiB
                    node --id n1                                   | --listen
                    node --id n2 --listen a:1 --peers n1=a:1 --data d              | missing from --peers
                    node --id n1 --listen a:1 --peers n1=a:1 --data d --roles boss | boss
                    """)
    void aMistakeGetsOneLineThatNamesIt(String line, String message) {
        CommandResult.of(Map.of(), line.split(" ")).assertRefused(2).contains(message);
    }

    @Test
    void aBadVariableIsNamedUnlessAFlagOverridesIt() {
        Map<String, String> environment = Map.of("TACTUS_TIMEOUT", "5");
        CommandResult.of(environment, "status").assertRefused(2).contains("from TACTUS_TIMEOUT");
        CommandResult.of(environment, "status", "--timeout=7")
                .assertRefused(2)
                .contains("\"7\"")
                .doesNotContain("TACTUS_");
    }

    @Test
    void variablesStandInForRequiredFlags() {
        Map<String, String> environment = Map.of(
                "TACTUS_ID", "n2",
                "TACTUS_LISTEN", "b:1",
                "TACTUS_PEERS", "n1=a:1,n2=b:1",
                "TACTUS_DATA", "d",
                "TACTUS_ROLES", "participant");
        CommandResult.of(environment, "node").assertRefused(2).contains("n2 is only a participant");
    }

    @Test
    void aMistakeIsEchoedWithoutItsControlCharacters() {
        CommandResult.of(Map.of(), "--\033[2J\n").assertRefused(2).contains("--\\u001b[2J\\n");
    }

    @ParameterizedTest
    @ValueSource(strings = {"status", "get k", "put k v", "scan", "space list", "bench transfer"})
    void aClusterThatIsNotRunningGetsOneLine(String line) throws IOException {
        String address = FreePorts.address().toString();
        CommandResult.of(Map.of("TACTUS_ADDRESS", address), line.split(" "))
                .assertRefused(1)
                .contains("no node answers at " + address, "gRPC port");
    }

    @ParameterizedTest
    @ValueSource(strings = {"--help", "node --help", "space create -h", "bench transfer --help"})
    void everyCommandHasHelp(String line) {
        assertThat(CommandResult.of(Map.of(), line.split(" ")).output()).startsWith("Usage: tactus");
    }

    @ParameterizedTest
    @CsvSource({"500ms, PT0.5S, 500ms", "1.5s, PT1.5S, 1500ms", "300s, PT5M, 5m", "30d, PT720H, 30d", "0ms, PT0S, 0s"})
    void durationsAreReadAndWrittenWithUnits(String text, Duration duration, String written) {
        assertThat(Quantities.duration(text)).isEqualTo(duration);
        assertThat(Quantities.format(duration)).isEqualTo(written);
    }
}
