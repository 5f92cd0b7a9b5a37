package dev.tactus.cli.serve;

import static dev.tactus.node.Eventually.eventually;
import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.cli.CommandResult;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.localcluster.TactusProcess;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class NodeProcessTest {
    private static final String QUICK_START = "-XX:TieredStopAtLevel=1";

    @Test
    void devSaysOnlyThatItServesHoldsItsDirectoryAndStopsCleanlyOnSigterm(@TempDir Path data) throws Exception {
        int port = FreePorts.address().port();
        Process dev = TactusProcess.builder(List.of(QUICK_START), dev(port, data))
                .redirectErrorStream(true)
                .start();
        try (var output = dev.inputReader(UTF_8)) {
            assertThat(output.readLine()).isEqualTo("Node dev is serving on 127.0.0.1:" + port);
            CommandResult.of(Map.of(), "put", "k", "v", "--address=127.0.0.1:" + port)
                    .output();
            CommandResult.of(Map.of(), dev(FreePorts.address().port(), data).toArray(String[]::new))
                    .assertRefused(1)
                    .contains("is locked");

            dev.toHandle().destroy();
            assertThat(output.lines()).isEmpty();
            assertThat(dev.waitFor()).isZero();
        } finally {
            dev.destroyForcibly().waitFor();
        }
    }

    @Test
    @Tag("long")
    void aLocalClusterRestartsItsNodesAndLeavesNothingBehind() throws Exception {
        LocalNode node;
        Process last;
        try (LocalCluster cluster =
                LocalCluster.builder().coordinators(1).jvmFlags(QUICK_START).start()) {
            Map<String, String> environment = Map.of("TACTUS_ADDRESS", cluster.addresses());
            node = cluster.leader();
            CommandResult.of(environment, "put", "k", "kept").output();
            node.restart();
            cluster.awaitReady();
            assertThat(CommandResult.of(environment, "get", "k").output()).isEqualTo("kept\n");
            last = node.process().orElseThrow();
        }
        assertThat(last.isAlive()).isFalse();
        assertThat(node.log().getParent().getParent()).doesNotExist();
    }

    @Test
    @Tag("long")
    void aParticipantThatAdvertisesANameWithUnderscoresJoinsAndCanBeAsked(@TempDir Path root) throws Exception {
        String hosts =
                "-Djdk.net.hosts.file=" + Files.writeString(root.resolve("hosts"), "127.0.0.1 shop_p_1 localhost\n");
        try (LocalCluster cluster = LocalCluster.builder()
                .coordinators(1)
                .participants(1)
                .jvmFlags(QUICK_START, hosts)
                .route((node, listen) -> node.equals("p1") ? new Address("shop_p_1", listen.port()) : listen)
                .start()) {
            String address =
                    "shop_p_1:" + Address.parse(cluster.node("p1").address()).port();
            for (List<String> command :
                    List.of(List.of("status", "--wait"), List.of("put", "k", "v"), List.of("scan"))) {
                List<String> arguments = new ArrayList<>(command);
                arguments.add("--address=" + address);
                Process client = TactusProcess.builder(List.of(QUICK_START, hosts), arguments)
                        .redirectErrorStream(true)
                        .start();
                String output = new String(client.getInputStream().readAllBytes(), UTF_8);
                assertThat(client.waitFor()).as(output).isZero();
            }
            assertThat(cluster.awaitReady().getSegmentsList())
                    .allMatch(segment -> segment.getReadyReplicasList().contains("p1"));
        }
    }

    @Test
    @Tag("long")
    void aNodeOfALocalClusterEndsWithTheProcessThatHoldsItsInput() throws Exception {
        try (LocalCluster cluster = LocalCluster.builder().jvmFlags(QUICK_START).build()) {
            LocalNode node = cluster.node("n1");
            node.start();
            Process process = node.process().orElseThrow();
            process.getOutputStream().close();
            assertThat(process.waitFor()).isZero();
            assertThatThrownBy(cluster::awaitReady).hasMessageContaining("n1 exited with 0");
        }
    }

    @Test
    @Tag("long")
    void aDemoThatIsStoppedSaysNothingMoreAndLeavesNothingBehind(@TempDir Path temporary) throws Exception {
        Process demo = TactusProcess.builder(List.of(QUICK_START, "-Djava.io.tmpdir=" + temporary), List.of("demo"))
                .redirectErrorStream(true)
                .start();
        try (var output = demo.inputReader(UTF_8)) {
            assertThat(output.readLine()).isEqualTo("Starting three nodes.");
            eventually(
                    "a node has been started", () -> demo.children().findAny().isPresent());
            List<ProcessHandle> nodes = demo.children().toList();

            demo.toHandle().destroy();
            assertThat(output.lines()).isEmpty();
            assertThat(demo.waitFor()).isNotZero();
            assertThat(nodes).noneMatch(ProcessHandle::isAlive);
            assertThat(temporary).isEmptyDirectory();
        } finally {
            demo.destroyForcibly().waitFor();
        }
    }

    private static List<String> dev(int port, Path data) throws IOException {
        return List.of(
                "dev", "--port=" + port, "--raft-port=" + FreePorts.address().port(), "--data=" + data);
    }
}
