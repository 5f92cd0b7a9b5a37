package dev.tactus.cli.backup;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.v1.Call;
import dev.tactus.v1.Space;
import java.io.IOException;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.BeforeAll;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;
import org.junit.jupiter.params.provider.ValueSource;

class RestoreTest {
    private static final int ITEMS = 12;
    private static final String PUT = "{'put': {'key': 'k', 'value': {'number': 1}}}";
    private static final String PLANT = "'createSpace': {'name': 'plant', 'timing': 'TIMING_HARD'}";
    private static final String TASK =
            "'admitTask': {'name': 'loop', 'space': 'plant', 'period': '1s', 'budget': '0.1s'}";
    private static final List<Long> QUEUE = LongStream.range(0, ITEMS).boxed().toList();

    private static Path file;
    private static Path another;
    private static List<Space> spaces;

    @BeforeAll
    static void backUp(@TempDir Path directory) throws IOException {
        SimulatedCaller source = new SimulatedCaller(1, 1);
        source.ask(PLANT);
        source.ask(TASK);
        // In this order, the reads of e and a would form a ring until b has its own.
        for (String name : List.of("e", "a", "b", "c")) {
            source.ask("'createSpace': {'name': '%s', 'algorithm': 'ALGORITHM_TIMESTAMP', 'segments': 1}", name);
            for (long item : QUEUE) {
                source.run(name, "{'enqueue': {'queue': 'q', 'value': {'number': %d}}}", item);
            }
        }
        source.ask("'updateSpace': {'name': 'b', 'reads': ['c']}");
        source.ask("'updateSpace': {'name': 'a', 'reads': ['b', 'c']}");
        source.ask("'updateSpace': {'name': 'e', 'reads': ['b', 'c']}");
        // Enough for a checkpoint, so that a coordinator's snapshot has to remember the restore.
        source.run("default", "{'put': {'key': 'big', 'value': {'text': '%s'}}}", "x".repeat(400_000));
        spaces = source.status().getSpacesList();
        file = directory.resolve("backup");
        another = directory.resolve("another");
        source.backUp(file);
        source.backUp(another);
    }

    @ParameterizedTest
    @ValueSource(longs = {1, 2, 3, 4})
    void losingTheLeaderDuringEveryCallDoublesNothing(long seed) throws IOException {
        SimulatedCaller site = new SimulatedCaller(3, seed);
        site.meddler = call -> {
            site.world.runFor(Duration.ofSeconds(3));
            site.loseLeaderIn(site.world.between(Duration.ZERO, Duration.ofMillis(6)));
        };
        site.restore(file);
        site.world.runFor(Duration.ofSeconds(5));
        assertRestored(site);
    }

    @Test
    void copiesOfItsCallsChangeNothingHoweverLateTheyCome() throws IOException {
        SimulatedCaller site = new SimulatedCaller(1, 1);
        List<Call> calls = new ArrayList<>();
        site.meddler = call -> {
            calls.forEach(site::ask);
            if (call.hasImportRecords() || call.hasBeginRestore()) {
                calls.add(call);
            }
        };
        site.restore(file);
        assertThat(calls)
                .hasSize(6)
                .allSatisfy(late -> assertThatThrownBy(() -> site.ask(late)).hasMessageContaining("RESTORE_REFUSED"));
        assertRestored(site);
    }

    @Test
    void anInterruptedRestoreKeepsTheClusterClosedThroughARestartAndIsResumed(@TempDir Path directory)
            throws IOException {
        SimulatedCaller site = new SimulatedCaller(1, 1);
        site.meddler = call -> {
            if (call.getImportRecords().getOffset() > ITEMS) {
                throw new IllegalStateException("interrupted");
            }
        };
        assertThatThrownBy(() -> site.restore(file)).hasMessage("interrupted");
        assertThat(site.notes).last().asString().contains("again to resume");
        site.meddler = call -> {};
        site.world.runFor(Duration.ofSeconds(5));
        assertThat(site.status().getPurgedPosition()).isPositive();
        site.loseLeaderIn(0);
        site.world.runFor(Duration.ofSeconds(5));

        assertThat(site.status().getRestoration().getRecords()).isEqualTo(1 + ITEMS);
        assertThatThrownBy(() -> site.run("default", PUT)).hasMessageContainingAll("RESTORING", "tactus restore again");
        assertThatThrownBy(() -> site.backUp(directory.resolve("part"))).hasMessageContaining("restore is unfinished");
        assertThatThrownBy(() -> site.restore(another)).hasMessageContaining("another backup");

        site.restore(file);
        assertThat(site.notes).contains("Resuming after 13 records.");
        assertRestored(site);
    }

    @ParameterizedTest
    @CsvSource(
            delimiter = '|',
            quoteCharacter = '`',
            value = {
                "'run': {'steps': [" + PUT + "]} | \"default\" holds data",
                "'run': {'steps': [{'enqueue': {'queue': 'q', 'value': {'number': 1}}}]} | \"default\" holds data",
                "'createSpace': {'name': 'other'} | \"other\" is not in the backup",
                "'createSpace': {'name': 'a'} | \"a\" differs",
                "'updateSpace': {'name': 'default', 'reads': ['plant']} | already reads",
                TASK + " | task \"loop\""
            })
    void aClusterThatIsInUseIsRefusedBeforeAnythingIsWritten(String use, String cause) {
        SimulatedCaller site = new SimulatedCaller(1, 1);
        site.ask(PLANT);
        site.ask(use);
        site.meddler = call ->
                assertThat(call.getRequestCase()).isIn(Call.RequestCase.BEGIN_BACKUP, Call.RequestCase.EXPORT_RECORDS);
        assertThatThrownBy(() -> site.restore(file))
                .isInstanceOf(BackupException.class)
                .hasMessageContaining(cause);
    }

    @Test
    void aCommitThatSlipsInBeforeTheClusterClosesIsNoticed() {
        SimulatedCaller site = new SimulatedCaller(1, 1);
        site.meddler = call -> {
            if (call.hasBeginRestore()) {
                site.run("default", PUT);
            }
        };
        assertThatThrownBy(() -> site.restore(file)).hasMessageContaining("holds data");
        assertThat(site.keys("default")).containsOnlyKeys("k");
        assertThat(site.status().getSpacesCount()).isEqualTo(1);
    }

    @Test
    void anOpenTransactionIsAbortedAndAMatchingEmptySpaceIsTakenOver() throws IOException {
        SimulatedCaller site = new SimulatedCaller(1, 1);
        site.ask("'createSpace': {'name': 'plant', 'timing': 'TIMING_HARD', 'retention': {'age': '9s'}}");
        String open = site.ask("'run': {'keepOpen': true, 'lease': '60s', 'timeout': '60s', 'steps': [%s]}", PUT)
                .getRun()
                .getTransaction();
        site.restore(file);
        assertThatThrownBy(() -> site.ask("'run': {'transaction': '%s'}", open)).hasMessageContaining("RESTORING");
        assertRestored(site);
    }

    @Test
    void recordsEnterOnlyInTurnDuringARestoreAndNeverBesideATask() {
        SimulatedCaller site = new SimulatedCaller(1, 1);
        site.ask(PLANT);
        String load =
                "'importRecords': {'restore': 'r', 'space': 'plant', 'offset': %d, 'records': [{'key': '%s', 'value': {'number': 1}}]}";
        assertThatThrownBy(() -> site.ask(load, 0, "k")).hasMessageContaining("no restore");
        site.ask("'beginRestore': {'id': 'r', 'backup': 'b'}");
        assertThatThrownBy(() -> site.ask("'beginRestore': {'id': 's', 'backup': 'b'}"))
                .hasMessageContaining("another restore");
        assertThatThrownBy(() -> site.ask(load, 1, "k")).hasMessageContaining("has imported 0");
        assertThatThrownBy(() -> site.ask(load, 0, "")).hasMessageContaining("the key is empty");
        site.ask(load, 0, "k");
        site.ask(TASK);
        assertThatThrownBy(() -> site.ask(load, 1, "l")).hasMessageContaining("has a task");
        site.ask("'endRestore': {'id': 'r'}");
        assertThatThrownBy(() -> site.ask("'beginRestore': {'id': 's', 'backup': 'b'}"))
                .hasMessageContaining("has tasks");
        assertThat(site.keys("plant")).containsOnlyKeys("k");
    }

    private static void assertRestored(SimulatedCaller site) {
        assertThat(site.status().hasRestoration()).isFalse();
        assertThat(site.status().getSpacesList()).isEqualTo(spaces);
        assertThat(site.tasks()).hasSize(1);
        assertThat(site.keys("default")).containsOnlyKeys("big");
        for (String space : List.of("e", "a", "b", "c")) {
            site.run(space, "{'enqueue': {'queue': 'q', 'value': {'number': %d}}}", ITEMS);
            assertThat(site.drain(space, "q"))
                    .isEqualTo(LongStream.rangeClosed(0, ITEMS).boxed().toList());
        }
    }
}
