package dev.tactus.history;

import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.io.StringReader;
import java.util.List;
import java.util.Random;
import java.util.regex.Matcher;
import java.util.regex.Pattern;
import net.jqwik.api.Assume;
import net.jqwik.api.ForAll;
import net.jqwik.api.Property;
import net.jqwik.api.Tag;

/** Damages correct histories, and holds the checker to the verdict of an exhaustive search. */
class CompletenessTest {
    private static final Pattern VALUE = Pattern.compile("\"value\":(\\w+)");

    @Property(tries = 100, seed = "6")
    void aSampleOfWrongHistoriesIsRejected(@ForAll long seed) throws IOException {
        withUniqueValuesAndReadsBeforeWritesEveryWrongHistoryIsRejected(seed);
    }

    @Tag("long")
    @Property(tries = 1500, seed = "4")
    void withUniqueValuesAndReadsBeforeWritesEveryWrongHistoryIsRejected(@ForAll long seed) throws IOException {
        String history = wrongHistory(seed, HistoryGenerator.Workload.REGISTERS);
        assertThat(HistoryChecker.check(new StringReader(history)).correct())
                .as(history)
                .isFalse();
    }

    @Tag("long")
    @Property(tries = 1000, seed = "5")
    void withScansAndDeletesAWrongHistoryIsRejectedUnlessSomethingIsUndecided(@ForAll long seed) throws IOException {
        String history = wrongHistory(seed, HistoryGenerator.Workload.SCANS);
        HistoryReport report = HistoryChecker.check(new StringReader(history));
        Assume.that(!report.correct() || report.undecided() == 0);
        assertThat(report.correct()).as(history).isFalse();
    }

    private static String wrongHistory(long seed, HistoryGenerator.Workload workload) throws IOException {
        Random random = new Random(seed);
        for (int attempt = 0; attempt < 1000; attempt++) {
            HistoryGenerator model =
                    new HistoryGenerator(random.nextLong(), workload, 3, true).roots(2 + random.nextInt(3));
            if (model.operations <= 30) {
                mutate(model.lines, random);
                if (!ExhaustiveChecker.explains(model.text())) {
                    return model.text();
                }
            }
        }
        throw new AssertionError("no mutation made a history wrong");
    }

    private static void mutate(List<String> lines, Random random) {
        int index = random.nextInt(lines.size());
        String line = lines.get(index);
        if (line.contains("\"get\"")) {
            String key = line.substring(line.indexOf("\"key\""), line.indexOf("\"value\""));
            List<String> others =
                    lines.stream().filter(other -> other.contains(key)).toList();
            Matcher value = VALUE.matcher(others.get(random.nextInt(others.size())));
            assertThat(value.find()).isTrue();
            lines.set(index, VALUE.matcher(line).replaceFirst(value.group()));
        } else if (line.contains("\"scan\"")) {
            // The first entry stays, because the model goes on to delete it, and a blind delete is not decidable.
            lines.set(index, line.replaceFirst(",\"s\\d+/\\d+\":\\d+", ""));
        } else if (line.contains("\"committed\"")) {
            lines.set(index, line.replace("committed", "rolled-back"));
        } else {
            lines.set(index, line.replaceFirst("rolled-back|aborted", "committed"));
        }
    }
}
