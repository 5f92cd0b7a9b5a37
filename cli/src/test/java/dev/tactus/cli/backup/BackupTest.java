package dev.tactus.cli.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.v1.BackupTotals;
import dev.tactus.internal.v1.Reply;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.attribute.PosixFilePermissions;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.Collectors;
import java.util.stream.IntStream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class BackupTest {
    private static final String PUT = "{'put': {'key': '%s', 'value': {'number': %d}}}";

    private final SimulatedCaller site = new SimulatedCaller(3, 1);

    @TempDir
    Path directory;

    @Test
    void largeValuesAndManyKeysArePagedThroughAndOnlyTheOwnerCanReadTheFile() throws IOException {
        site.ask("'createSpace': {'name': 'spread', 'replicas': 1}");
        for (int key = 0; key < 7; key++) {
            site.run("spread", "{'put': {'key': 'big/%d', 'value': {'text': '%s'}}}", key, "x".repeat(1 << 20));
        }
        site.run(
                "spread",
                IntStream.range(0, 6_000)
                        .mapToObj(key -> PUT.formatted("größe/" + key, key))
                        .collect(Collectors.joining(",")));
        site.run("spread", "{'delete': {'key': 'big/3'}}, {'enqueue': {'queue': 'big/0', 'value': {'number': 4}}}");

        BackupTotals totals = site.backUp(file());

        assertThat(List.of(totals.getKeys(), totals.getItems())).containsExactly(6_006L, 1L);
        assertThat(site.notes).anyMatch(line -> line.startsWith("Copying space \"spread\", 2 of 2: "));
        assertThat(PosixFilePermissions.toString(Files.getPosixFilePermissions(file())))
                .isEqualTo("rw-------");
        assertThat(directory.toFile().list()).containsExactly("backup");
        SimulatedCaller target = restored();
        assertThat(target.keys("spread").equals(site.keys("spread"))).isTrue();
        assertThat(target.drain("spread", "big/0")).containsExactly(4L);
    }

    @Test
    void itWaitsForAnOlderUpdateAndNamesTheSpaceIfThatStaysOpen() throws IOException {
        site.ask("'createSpace': {'name': 'sales', 'algorithm': 'ALGORITHM_TIMESTAMP'}");
        site.ask("'createSpace': {'name': 'stock', 'algorithm': 'ALGORITHM_TIMESTAMP', 'reads': ['sales']}");
        String open = open("stock", "open");
        site.run("stock", PUT, "acknowledged", 1);

        assertThatThrownBy(() -> site.backUp(file()))
                .hasMessageContainingAll("DEADLINE_PASSED", "space \"stock\"", "still open");
        assertThat(directory).isEmptyDirectory();

        site.world.after(
                Duration.ofSeconds(3).toNanos(),
                () -> site.cluster.submit(
                        site.cluster.nodes().get(0),
                        SimulatedCaller.parse("'run': {'transaction': '%s'}", open),
                        reply -> {}));
        site.backUp(file());
        assertThat(restored().keys("stock")).containsOnlyKeys("acknowledged", "open");
    }

    @Test
    void aRunIsNeverCopiedWithoutWhatItReadOfAHierarchy() throws IOException {
        site.ask("'createSpace': {'name': 'sales', 'algorithm': 'ALGORITHM_TIMESTAMP'}");
        site.ask("'createSpace': {'name': 'stock', 'algorithm': 'ALGORITHM_TIMESTAMP', 'reads': ['sales']}");
        site.ask("'createSpace': {'name': 'plant', 'timing': 'TIMING_HARD', 'reads': ['sales']}");
        site.ask("'admitTask': {'name': 'loop', 'space': 'plant', 'period': '1s', 'budget': '0.5s', 'writes': ['']}");
        String older = open("stock", "older");
        site.run("default", PUT, "acknowledged", 1);
        List<Reply> cut = new ArrayList<>();
        site.cluster.submit(site.cluster.nodes().get(0), SimulatedCaller.parse("'beginBackup': {}"), cut::add);
        site.world.runFor(Duration.ofMillis(100));

        // This keeps the wall below the sale, though the safe time of sales passes it.
        open("stock", "younger");
        site.run("sales", PUT, "sold", 1);
        site.world.runFor(Duration.ofSeconds(1));
        site.ask(
                "'run': {'task': 'loop', 'steps': [{'get': {'space': 'sales', 'key': 'sold'}}, %s]}",
                PUT.formatted("seen", 1));
        site.ask("'run': {'transaction': '%s'}", older);
        site.world.runFor(Duration.ofSeconds(1));

        List<String> keys = new ArrayList<>();
        new ClusterSnapshot(site, cut.get(0).getBeginBackup()).read((space, records) -> {
            records.forEach(record -> keys.add(record.getKey()));
            return true;
        });
        assertThat(keys).contains("seen", "sold");
    }

    @Test
    void noFileIsOverwrittenEvenIfItAppearsMeanwhile() {
        site.meddler = call -> {
            try {
                Files.writeString(file(), "precious");
            } catch (IOException failure) {
                throw new UncheckedIOException(failure);
            }
        };
        assertThatThrownBy(() -> site.backUp(file())).hasMessageContaining("exists already");
        site.meddler = call -> {
            throw new AssertionError("the cluster need not be asked");
        };
        assertThatThrownBy(() -> site.backUp(file())).hasMessageContaining("exists already");
        assertThat(file()).hasContent("precious");
        assertThat(directory.toFile().list()).containsExactly("backup");
    }

    @Test
    void everyCallNeedsTheAdminRightOnAllSpaces() {
        String snapshot = site.ask("'beginBackup': {}, 'grant': {'admin': ['*']}")
                .getBeginBackup()
                .getSpaces(0)
                .getSnapshot();
        String export = "'exportRecords': {'snapshots': ['" + snapshot + "']}";
        for (String call :
                List.of("'beginBackup': {}", export, "'beginRestore': {}", "'importRecords': {}", "'endRestore': {}")) {
            assertThatThrownBy(() -> site.ask(call + ", 'grant': {'write': ['*'], 'admin': ['default']}"))
                    .hasMessageContainingAll("RIGHT_MISSING", "admin right on all spaces");
        }
        assertThat(site.ask(export + ", 'grant': {'admin': ['*']}").hasExportRecords())
                .isTrue();
    }

    @Test
    void badCallsAreRefused() {
        String snapshot =
                site.ask("'beginBackup': {}").getBeginBackup().getSpaces(0).getSnapshot();
        for (String call : List.of(
                "'beginBackup': {'timeout': '0s'}",
                "'beginBackup': {'timeout': '601s'}",
                "'exportRecords': {}",
                "'exportRecords': {'snapshots': ['x']}",
                "'exportRecords': {'snapshots': ['" + snapshot + "'], 'after': '/w=='}",
                "'beginRestore': {'id': 'a'}",
                "'endRestore': {}")) {
            assertThatThrownBy(() -> site.ask(call), call).hasMessageContaining("MALFORMED");
        }
    }

    private String open(String space, String key) {
        return site.ask(
                        "'run': {'space': '%s', 'keepOpen': true, 'timeout': '60s', 'lease': '60s', 'steps': [%s]}",
                        space, PUT.formatted(key, 1))
                .getRun()
                .getTransaction();
    }

    private SimulatedCaller restored() throws IOException {
        SimulatedCaller target = new SimulatedCaller(1, 1);
        target.restore(file());
        return target;
    }

    private Path file() {
        return directory.resolve("backup");
    }
}
