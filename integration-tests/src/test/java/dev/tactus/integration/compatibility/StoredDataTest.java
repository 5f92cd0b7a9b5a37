package dev.tactus.integration.compatibility;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.junit.TactusNode;
import dev.tactus.node.Node;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.CoordinatorAddress;
import dev.tactus.node.config.FreePorts;
import dev.tactus.node.config.NodeSettings;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.condition.EnabledIfSystemProperty;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Data stored by a release opens whole in every later one. */
@Timeout(value = 180, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class StoredDataTest {
    private static final Path FIXTURES = Path.of("../compatibility/data");
    private static final String NEW_FIXTURE = "tactus.record.data";

    @TempDir
    Path directory;

    static List<Path> fixtures() throws IOException {
        try (Stream<Path> files = Files.list(FIXTURES)) {
            return files.filter(file -> file.toString().endsWith(".zip"))
                    .sorted()
                    .toList();
        }
    }

    @ParameterizedTest
    @MethodSource("fixtures")
    void aDataDirectoryOpensWhole(Path fixture) throws IOException {
        StoredDataFixture.unpack(fixture, directory);
        verifyDataDirectory();
    }

    @ParameterizedTest
    @MethodSource("fixtures")
    void aBackupRestoresWhole(Path fixture) throws Exception {
        StoredDataFixture.unpack(fixture, directory);
        verifyBackup();
    }

    @Test
    void theGuardNoticesThatTheEndOfTheLogWasNotRead() throws IOException {
        StoredDataFixture.unpack(fixtures().get(0), directory);
        try (Stream<Path> files = Files.walk(directory)) {
            Files.delete(files.filter(file -> file.getFileName().toString().startsWith("log_inprogress_"))
                    .findAny()
                    .orElseThrow());
        }
        assertThatThrownBy(this::verifyDataDirectory).hasMessageContaining("the space reports");
    }

    @Test
    @EnabledIfSystemProperty(named = NEW_FIXTURE, matches = ".+", disabledReason = "compatibility/record runs it")
    void aNewFixtureIsKeptIfItVerifies(@TempDir Path drafts) throws Exception {
        Path draft = drafts.resolve("fixture.zip");
        StoredDataFixture.write(draft);
        StoredDataFixture.unpack(draft, directory);
        verifyDataDirectory();
        verifyBackup();
        Files.copy(draft, FIXTURES.resolve(System.getProperty(NEW_FIXTURE) + ".zip"));
    }

    private void verifyDataDirectory() throws IOException {
        Address listen = FreePorts.address();
        CoordinatorAddress self = new CoordinatorAddress(
                StoredDataFixture.NODE, listen, FreePorts.address().port());
        try (Node node = Node.start(NodeSettings.builder(
                                StoredDataFixture.NODE,
                                listen,
                                List.of(self),
                                directory.resolve(StoredDataFixture.DATA))
                        .build());
                JsonClient client = new JsonClient(listen.toString())) {
            assertThat(CompletableFuture.anyOf(node.serving(), node.failure()))
                    .succeedsWithin(Duration.ofMinutes(1))
                    .as("the node's failure")
                    .isNull();
            SampleData sample = new SampleData(client);
            sample.verifyHistory();
            sample.verifyCurrentState();
        }
    }

    private void verifyBackup() throws IOException, InterruptedException {
        try (TactusNode node = TactusNode.start();
                JsonClient client = new JsonClient(node.address())) {
            StoredDataFixture.tactus(
                    "restore", directory.resolve(StoredDataFixture.BACKUP).toString(), "--address", node.address());
            new SampleData(client).verifyCurrentState();
        }
    }
}
