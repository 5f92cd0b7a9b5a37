package dev.tactus.history;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.StringReader;
import java.util.Random;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Tag;

class SoundnessTest {
    @Property(tries = 100, seed = "7")
    void aSampleOfSerialExecutionsIsAccepted(
            @ForAll long seed, @ForAll HistoryGenerator.Workload workload, @ForAll boolean startsEmpty) {
        everySerialExecutionIsAccepted(seed, workload, startsEmpty);
        soAreReadsOfEarlierStatesFromAnotherSpace(seed, workload, startsEmpty);
    }

    @Tag("long")
    @Property(tries = 3000, seed = "1")
    void everySerialExecutionIsAccepted(
            @ForAll long seed, @ForAll HistoryGenerator.Workload workload, @ForAll boolean startsEmpty) {
        Random random = new Random(seed);
        String history = new HistoryGenerator(seed, workload, 1 + random.nextInt(5), startsEmpty)
                .roots(1 + random.nextInt(30))
                .text();
        HistoryReport report = HistoryChecker.check(new StringReader(history));
        assertThat(report.anomalies()).as(report::describe).isEmpty();
    }

    @Tag("long")
    @Property(tries = 1500, seed = "3")
    void soAreReadsOfEarlierStatesFromAnotherSpace(
            @ForAll long seed, @ForAll HistoryGenerator.Workload workload, @ForAll boolean startsEmpty) {
        Random random = new Random(seed);
        String history = new HistoryGenerator(seed, workload, 1 + random.nextInt(5), startsEmpty)
                .visitedRoots(1 + random.nextInt(25))
                .text();

        HistoryReport report = HistoryChecker.check(new StringReader(history));

        assertThat(report.anomalies()).as(report::describe).isEmpty();
    }

    @Tag("long")
    @Property(tries = 12, seed = "2")
    void longHistoriesOfFewKeysAreAccepted(@ForAll long seed, @ForAll HistoryGenerator.Workload workload) {
        HistoryReport report = HistoryChecker.check(new StringReader(
                new HistoryGenerator(seed, workload, 2, true).roots(1000).text()));
        assertThat(report.anomalies()).as(report::describe).isEmpty();
    }
}
