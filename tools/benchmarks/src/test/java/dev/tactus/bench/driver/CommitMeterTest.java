package dev.tactus.bench.driver;

import static java.time.Duration.ofMillis;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.bench.ResultCheck;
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

        CommitMeter.Reading reading = meter.read();

        assertThat(reading.commits()).isEqualTo(1_000);
        assertThat(reading.commitsPerSecond()).isEqualTo(500);
        assertThat(reading.millis(99)).isBetween(1.0, 2.0);
        assertThat(reading.millis(99.9)).isBetween(201.0, 202.0);
        assertThat(reading.gapNanos()).isEqualTo(ofMillis(201).toNanos());
        assertThat(reading.retries()).isEqualTo(1);
        assertThat(reading.failures()).isZero();
    }

    @Test
    void eachReadingHasTheLongestGapSinceTheLastEvenIfItHasNotEnded() {
        for (long millis : new long[] {5, 40, 7}) {
            commitTaking(millis);
        }
        assertThat(meter.readAndReset().gapNanos()).isEqualTo(ofMillis(40).toNanos());

        now += 9;
        assertThat(meter.readAndReset().gapNanos()).isEqualTo(9);
    }

    @Test
    void aResetExcusesOnlyTheTimeBeforeIt() {
        now += 40;
        meter.reset();
        now += 9;

        assertThat(meter.read().gapNanos()).isEqualTo(9);
    }

    @Test
    void aGapThatNeverEndsCounts() {
        commitTaking(1);
        now += ofMillis(5_250).toNanos();

        assertThat(meter.read().gapNanos()).isEqualTo(ofMillis(5_250).toNanos());
    }

    @Test
    void aTotalThatChangedDoesNotHold() {
        ResultCheck right = ResultCheck.of("total", 10, 10);

        assertThat(right.holds()).isTrue();
        assertThat(right.and(ResultCheck.of("left", 10, 9)))
                .isEqualTo(new ResultCheck(false, "total: 10, as expected; left: 9, but should be 10"));
    }

    private void commitTaking(long millis) {
        long began = now;
        now += ofMillis(millis).toNanos();
        meter.committed(began);
    }
}
