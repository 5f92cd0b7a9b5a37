package dev.tactus.cli.admin;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.CommandResult;
import dev.tactus.node.Node;
import dev.tactus.node.SingleNode;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeRole;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.participant.store.RocksRowStore;
import dev.tactus.participant.store.RowStore;
import java.io.IOException;
import java.io.InputStream;
import java.net.URI;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.Set;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(120)
class VerifyCommandTest {
    private Address leader;

    @Test
    @SuppressWarnings("try") // The nodes only need to run.
    @Tag("long")
    void itPassesOnEqualReplicasAndFailsOnOneThatIsDownOrDiffers(@TempDir Path root) throws IOException {
        leader = FreePorts.address();
        Address http = FreePorts.address();
        List<CoordinatorAddress> peers =
                List.of(new CoordinatorAddress("c", leader, FreePorts.address().port()));
        NodeSettings other = NodeSettings.builder("p", FreePorts.address(), peers, root.resolve("p"))
                .roles(Set.of(NodeRole.PARTICIPANT))
                .build();
        try (Node coordinator = SingleNode.serve(NodeSettings.builder("c", leader, peers, root.resolve("c"))
                .httpListen(http)
                .build())) {
            try (Node participant = SingleNode.serve(other)) {
                run("put", "greeting", "hello").output();
                run("status", "--wait").output();
                assertThat(run("verify").output()).isEqualTo("The replicas agree: 8 segments, 1 keys\n");
                assertThat(run("verify", "--json").output()).contains("\"passed\":true");
                run("verify", "--only-space", "absent").assertRefused(1).contains("no space is named");
            }

            CommandResult down = run("verify", "--timeout", "1s");
            assertThat(down.exit()).isEqualTo(1);
            assertThat(down.out())
                    .contains("Node p could not be compared for segment 0 of space \"default\" and 7 more");

            deleteFirstVersion(root.resolve("p/store"));
            try (Node participant = SingleNode.serve(other)) {
                CommandResult differing = run("verify");
                assertThat(differing.exit()).isEqualTo(1);
                assertThat(differing.out())
                        .contains(
                                "of space \"default\" differ, first at key \"greeting\"",
                                "c has a value",
                                "p has nothing");
                assertThat(differing.err()).contains("the replicas of 1 of 8 segments differ");
            }
            try (InputStream metrics =
                    URI.create("http://" + http + "/metrics").toURL().openStream()) {
                assertThat(new String(metrics.readAllBytes(), UTF_8))
                        .contains("tactus_verify_differing_segments ", "tactus_verify_passes_total ");
            }
        }
    }

    private static void deleteFirstVersion(Path store) throws IOException {
        byte[] versions = {1};
        try (RocksRowStore rows = RocksRowStore.open(store);
                RowStore.Cursor cursor = rows.cursor(versions, new byte[] {2})) {
            assertThat(cursor.seek(versions)).isTrue();
            rows.write(List.of(new RowStore.Change.Delete(cursor.key())));
            rows.flush();
        }
    }

    private CommandResult run(String... arguments) {
        return CommandResult.of(Map.of("TACTUS_ADDRESS", leader.toString()), arguments);
    }
}
