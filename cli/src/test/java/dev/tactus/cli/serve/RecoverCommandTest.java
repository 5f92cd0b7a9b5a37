package dev.tactus.cli.serve;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.CommandResult;
import dev.tactus.node.Node;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class RecoverCommandTest {
    @TempDir
    Path data;

    private CommandResult recover(String... flags) {
        return CommandResult.of(
                Map.of("TACTUS_DATA", data.toString()),
                Stream.concat(Stream.of("recover"), Stream.of(flags)).toArray(String[]::new));
    }

    private Map<Path, String> files() throws IOException {
        Map<Path, String> found = new TreeMap<>();
        try (Stream<Path> paths = Files.walk(data)) {
            for (Path file : paths.filter(Files::isRegularFile).toList()) {
                found.put(file, Files.size(file) + " " + Files.getLastModifiedTime(file));
            }
        }
        return found;
    }

    @Test
    @SuppressWarnings("SystemConsoleNull") // With any console, the command would wait for an answer.
    void itChangesNothingUntilItIsToldToAndThenKeepsTheKeys() throws IOException {
        recover("--yes").assertRefused(1).contains("has no tactus.manifest");
        NodeSettings settings = SingleNode.settings(data);
        Map<String, String> client = Map.of("TACTUS_ADDRESS", settings.listen().toString());
        try (Node unused = SingleNode.serve(settings)) {
            CommandResult.of(client, "put", "key", "kept").output();
            recover("--yes").assertRefused(1).contains("is locked");
        }

        Map<Path, String> before = files();
        recover("--yes", "--new-peers", "n2=127.0.0.1:7402").assertRefused(2).contains("must name the survivor, n1");
        if (System.console() == null) {
            CommandResult unasked = recover();
            assertThat(unasked.exit()).isOne();
            assertThat(unasked.out()).contains("will be lost");
            assertThat(unasked.err()).contains("pass --yes");
        }
        assertThat(files()).isEqualTo(before);

        assertThat(recover("--yes").output()).containsPattern("Formed cluster f{8}[0-9a-f]{8}\\.");
        try (Node unused = SingleNode.serve(settings)) {
            assertThat(CommandResult.of(client, "get", "key").output()).contains("kept");
        }
    }
}
