package dev.tactus.bench;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

class PeriodLatenciesTest {
    private static final long MILLI = 1_000_000;

    private final PeriodLatencies periods = new PeriodLatencies(2, 0, 1_000 * MILLI, Duration.ofMillis(50));

    @Test
    void aStallCountsAgainstEveryPeriodThatItTouches() {
        periods.missed(0, 50 * MILLI);
        periods.missed(0, 100 * MILLI);
        // Neither the run that stalled nor another task's makes up for the skipped ones.
        periods.committed(0, 0, 160 * MILLI, false);
        periods.committed(1, 150 * MILLI, 161 * MILLI, false);
        periods.committed(0, 150 * MILLI, 170 * MILLI, true);

        DeadlineReport.Runs runs = periods.close(5_000 * MILLI);
        assertThat(List.of(runs.count(), runs.missed(), runs.late(), runs.pastDeadline()))
                .containsExactly(5L, 2L, 1L, 1L);
        assertThat(new double[] {runs.millis(20), runs.millis(40), runs.millis(60), runs.millis(80), runs.millis(100)})
                .containsExactly(new double[] {11, 20, 70, 120, 160}, within(0.2));
    }

    @Test
    void periodsOutsideTheWindowAreLeftOutAndAnOpenStallLastsUntilTheEnd() {
        periods.committed(0, -50 * MILLI, 400 * MILLI, false);
        periods.missed(0, 950 * MILLI);
        periods.missed(0, 1_000 * MILLI);

        DeadlineReport.Runs runs = periods.close(2_000 * MILLI);
        assertThat(runs.count()).isOne();
        assertThat(runs.millis(100)).isCloseTo(1_050, within(2.0));
    }

    @Test
    void theChartHasACurveForEachPhaseEvenWithNoRuns() {
        DeadlineReport.Runs none = new PeriodLatencies(1, 0, 1, Duration.ofMillis(50)).close(0);
        periods.committed(0, 0, 3 * MILLI, false);
        DeadlineReport.Runs one = periods.close(0);
        String svg = LatencyChart.svg(new DeadlineReport(none, one, one, 1, 1, ResultCheck.of("runs", 1, 1)));
        assertThat(svg.lines().filter(line -> line.startsWith("<polyline"))).hasSize(3);
        assertThat(svg).contains("hard, idle (0)").doesNotContain("NaN", "Infinity");
    }
}
