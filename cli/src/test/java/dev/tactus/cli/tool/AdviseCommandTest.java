package dev.tactus.cli.tool;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.cli.CommandResult;
import java.util.Map;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class AdviseCommandTest {
    /** In the environment, so that a test's flags override it. */
    private static final Map<String, String> WORKLOAD = Map.of(
            "TACTUS_UPDATE_INTERVAL", "100ms",
            "TACTUS_COMMIT_TIME", "40ms",
            "TACTUS_READ_TIME", "10ms",
            "TACTUS_KEYS", "1",
            "TACTUS_DEADLINE", "20ms");

    @Test
    void theTableShowsTheAdvisedNumberAndOneFewer() {
        assertThat(advise("").output()).isEqualToNormalizingNewlines("""
                Retain 2 versions per key, and no read will miss one.
                With 2, snapshot reads abort less.
                With 1, waiting reads abort less.

                VERSIONS  READS     ABORTS  DEADLINE  MISSING VERSION
                2         snapshot  0.00%   0.00%     0.00%
                2         waiting   30.00%  30.00%    0.00%
                1         snapshot  50.00%  0.00%     50.00%
                1         waiting   40.00%  30.00%    10.00%
                """);
    }

    @Test
    void aGivenNumberIsPredictedInJson() {
        assertThat(advise("--versions 1 --json").output()).isEqualToNormalizingNewlines("""
                {"retainVersions":2,"feasible":true,"predictions":[{"versions":1,"abortsLess":"waiting",\
                "snapshot":{"aborts":0.5000,"deadline":0.0000,"missingVersion":0.5000},\
                "waiting":{"aborts":0.4000,"deadline":0.3000,"missingVersion":0.1000}}]}
                """);
    }

    @Test
    void aDeadlineThatNoReaderCanMeetIsNamedFirst() {
        assertThat(advise("--keys 3").output())
                .startsWith("No reader can meet the deadline of 20ms: the reads alone take 30ms.")
                .contains("abort equally often");
        assertThat(advise("--keys 3 --json").output()).contains("\"feasible\":false");
    }

    @ParameterizedTest
    @CsvSource({
        "--update-interval 0s, the update interval must be above zero",
        "--read-time 0s, the read time must be above zero",
        "--deadline 0s, the deadline must be above zero",
        "--deadline 20, is not a duration",
        "--commit-time 31d, the commit time must be at most 30d",
        "--keys 0, the number of keys must be from 1 to 100000",
        "--keys 100001, the number of keys must be from 1 to 100000",
        "--keys 100000 --read-time 30d, the time to read all the keys must be at most 30d",
        "--versions 0, the number of versions must be at least 1"
    })
    void aMistakeIsNamed(String flags, String complaint) {
        advise(flags).assertRefused(2).contains(complaint);
    }

    @Test
    void theWorkloadHasNoDefaults() {
        CommandResult.of(Map.of(), "advise", "--keys", "1")
                .assertRefused(2)
                .contains("--update-interval", "--deadline");
    }

    private static CommandResult advise(String flags) {
        return CommandResult.of(WORKLOAD, ("advise " + flags).split(" "));
    }
}
