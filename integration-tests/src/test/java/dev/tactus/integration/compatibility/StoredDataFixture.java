package dev.tactus.integration.compatibility;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import dev.tactus.localcluster.TactusProcess;
import java.io.IOException;
import java.nio.file.FileSystem;
import java.nio.file.FileSystems;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.List;
import java.util.Map;
import java.util.regex.Pattern;
import java.util.stream.Stream;

/** A zip file with a node's data directory and a backup, both of which hold the {@link SampleData}. */
final class StoredDataFixture {
    static final String NODE = "n1";
    static final String DATA = "data";
    static final String BACKUP = "backup";

    /** RocksDB's native library and its diagnostic log are not data. */
    private static final Pattern LEFT_OUT = Pattern.compile("librocksdbjni.*|LOG(\\.old.*)?");

    private static final Pattern FIRST_LOG_FILE = Pattern.compile("log_(inprogress_0|0-\\d+)");
    private static final int MAX_PADDING_WRITES = 100;

    private StoredDataFixture() {}

    /**
     * The sample's first half is purged from the log, so only the snapshot and the store have it. The node is killed
     * before it flushes the second, so only the log has that.
     */
    static void write(Path zip) throws IOException, InterruptedException {
        try (LocalCluster cluster = LocalCluster.builder()
                        .coordinators(1)
                        .flags("--checkpoint-size=1MiB")
                        .jvmFlags("-XX:TieredStopAtLevel=1")
                        .start();
                JsonClient client = new JsonClient(cluster.addresses())) {
            LocalNode node = cluster.node(NODE);
            SampleData sample = new SampleData(client);
            sample.writeFirstHalf();
            purgeTheLog(client, node.data());
            sample.writeSecondHalf();
            Path backup = node.data().resolveSibling(BACKUP);
            tactus("backup", backup.toString(), "--address", node.address());
            node.kill();
            try (FileSystem archive = FileSystems.newFileSystem(zip, Map.of("create", "true"))) {
                copy(node.data(), archive.getPath(DATA));
                Files.copy(backup, archive.getPath(BACKUP));
            }
        }
    }

    static void unpack(Path zip, Path directory) throws IOException {
        try (FileSystem archive = FileSystems.newFileSystem(zip)) {
            copy(archive.getPath("/"), directory);
        }
    }

    static void tactus(String... arguments) throws IOException, InterruptedException {
        Process process = TactusProcess.builder(List.of("-XX:TieredStopAtLevel=1"), List.of(arguments))
                .redirectErrorStream(true)
                .start();
        String output = new String(process.getInputStream().readAllBytes(), UTF_8);
        assertThat(process.waitFor()).as(output).isZero();
    }

    /** Each write causes a checkpoint, and compresses to almost nothing. */
    private static void purgeTheLog(JsonClient client, Path data) throws InterruptedException {
        String put = "{'put': {'key': 'padding', 'value': {'text': '" + "x".repeat(600_000) + "'}}}";
        for (int written = 0; hasFirstLogFile(data); written++) {
            assertThat(written).as("writes without a purge").isLessThan(MAX_PADDING_WRITES);
            client.run("{'steps': [" + put + ", " + put.replace("padding", "padding-2") + "]}");
            Thread.sleep(500);
        }
    }

    /** Unlike Files.walk, this does not mind a file that is deleted meanwhile. */
    private static boolean hasFirstLogFile(Path path) {
        String[] children = path.toFile().list();
        return children == null
                ? FIRST_LOG_FILE.matcher(path.getFileName().toString()).matches()
                : Stream.of(children).map(path::resolve).anyMatch(StoredDataFixture::hasFirstLogFile);
    }

    private static void copy(Path from, Path to) throws IOException {
        try (Stream<Path> paths = Files.walk(from)) {
            for (Path path : paths.toList()) {
                Path target = to.resolve(from.relativize(path).toString());
                if (Files.isDirectory(path)) {
                    Files.createDirectories(target);
                } else if (!LEFT_OUT.matcher(path.getFileName().toString()).matches()) {
                    Files.copy(path, target);
                }
            }
        }
    }
}
