package dev.tactus.bench.driver;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.bench.ThroughputReport;
import dev.tactus.bench.ThroughputReport.Check;
import dev.tactus.v1.Algorithm;
import org.junit.jupiter.api.Test;

class CommitMeterTest {
    private long now;
    private final CommitMeter meter = new CommitMeter(() -> now);

    @Test
    void reportsRateAndPercentilesOfWhatFollowedTheReset() {
        commitTaking(9_000);
        meter.retried();
        meter.failed(new IllegalStateException("while warming up"));
        meter.reset();
        for (int count = 0; count < 995; count++) {
            commitTaking(1);
        }
        for (int count = 0; count < 5; count++) {
            commitTaking(201);
        }
        meter.retried();

        ThroughputReport report = report();

        assertThat(report.commits()).isEqualTo(1_000);
        assertThat(report.commitsPerSecond()).isEqualTo(500);
        assertThat(report.p99()).isBetween(ofMillis(1), ofMillis(2));
        assertThat(report.p999()).isBetween(ofMillis(201), ofMillis(202));
        assertThat(report.longestGap()).isEqualTo(ofMillis(201));
        assertThat(report.retries()).isEqualTo(1);
        assertThat(report.failures()).isZero();
    }

    @Test
    void aGapThatNeverEndsCounts() {
        commitTaking(1);
        now += ofMillis(5_250).toNanos();

        assertThat(report().longestGap()).isEqualTo(ofMillis(5_250));
    }

    @Test
    void aTotalThatChangedDoesNotHold() {
        Check right = Check.of("total", 10, 10);

        assertThat(right.holds()).isTrue();
        assertThat(right.and(Check.of("left", 10, 9)))
                .isEqualTo(new Check(false, "total: 10, as expected; left: 9, but should be 10"));
    }

    private ThroughputReport report() {
        return meter.read().report(Algorithm.ALGORITHM_OPTIMISTIC, Check.of("total", 10, 10));
    }

    private void commitTaking(long millis) {
        long began = now;
        now += ofMillis(millis).toNanos();
        meter.committed(began);
    }
}
