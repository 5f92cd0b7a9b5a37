package dev.tactus.cli.backup;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.CommandResult;
import dev.tactus.node.Node;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class BackupCommandsTest {
    @Test
    void aNodeIsBackedUpAndRestoredIntoAnotherButOnlyFromAWholeFile(@TempDir Path directory) throws IOException {
        String file = directory.resolve("backup").toString();
        NodeSettings source = SingleNode.settings(directory.resolve("source"));
        try (Node node = SingleNode.serve(source)) {
            tactus(source, "put", "greeting", "hello").output();
            assertThat(tactus(source, "backup", file).output())
                    .isEqualTo("Wrote " + file + ": 1 space, 0 tasks, 1 key, 0 queue items.\n");
            tactus(source, "backup", file).assertRefused(1).contains("exists already");
            tactus(source, "backup", file + "/below").assertRefused(1).contains("no directory");
            tactus(source, "restore", file).assertRefused(1).contains("holds data");
            assertThat(node.failure()).isNotDone();
        }
        assertThat(tactus(source, "restore", "--verify", "--json", file).output())
                .contains("\"keys\":\"1\"");
        tactus(source, "restore", file + "s").assertRefused(1).contains("does not exist");

        byte[] whole = Files.readAllBytes(Path.of(file));
        Path cut = Files.write(directory.resolve("cut"), Arrays.copyOf(whole, whole.length - 1));
        NodeSettings target = SingleNode.settings(directory.resolve("target"));
        try (Node node = SingleNode.serve(target)) {
            tactus(target, "restore", cut.toString()).assertRefused(1).contains("is cut off");
            tactus(target, "get", "greeting").assertRefused(1).contains("has no key");
            assertThat(tactus(target, "restore", file).output()).startsWith("Restored ");
            assertThat(tactus(target, "get", "greeting").output()).isEqualTo("hello\n");
            assertThat(node.failure()).isNotDone();
        }
    }

    private static CommandResult tactus(NodeSettings node, String... arguments) {
        return CommandResult.of(Map.of("TACTUS_ADDRESS", node.listen().toString()), arguments);
    }
}
