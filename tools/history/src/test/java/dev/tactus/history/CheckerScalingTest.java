package dev.tactus.history;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.StringReader;
import org.junit.jupiter.api.Test;

class CheckerScalingTest {
    @Test
    void keysWithUnknownOutcomesDoNotBurdenEveryLaterScan() throws IOException {
        assertThat(readsForEachOperation(4000)).isLessThan(1.25 * readsForEachOperation(1000));
    }

    /** Counts the reads that the checker works on, those that scans imply included. */
    private static double readsForEachOperation(int roots) throws IOException {
        RecordedHistory history = new HistoryReader()
                .read(new StringReader(new HistoryGenerator(1, HistoryGenerator.Workload.SCANS, 100, true)
                        .roots(roots)
                        .text()));
        VersionSet.gather(history);
        ReadTracer tracer = new ReadTracer(history);
        tracer.traceAll();
        AbsentKeyReads.addAll(history, tracer);
        long traced = history.items(DataItem.Type.REGISTER).stream()
                .flatMap(item -> item.accesses.stream())
                .filter(access -> access.traced)
                .count();
        return (double) (traced + history.undecided.getOrDefault(Undecided.READS, 0L)) / history.operations;
    }
}
