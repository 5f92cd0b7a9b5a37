package dev.tactus.advice;

import static java.time.Duration.ofDays;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.within;

import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Cases with an exact answer, which show errors too small for a simulation to find. */
class ReaderWorkloadTest {
    @Test
    void anyKeyCanLoseItsVersionNotOnlyTheLast() {
        // The two reads end at 30 and 60 ms. The versions last until between 20 and 120 ms.
        assertRates(millis(100, 80, 30, 2, 500).predict(2).snapshot(), 0, 1 - 0.9 * 0.6);
    }

    @Test
    void waitsOverlapRatherThanAddUp() {
        // With 10 ms to spare, the first write must be 30 ms old and the second 20 ms.
        assertRates(millis(100, 40, 10, 2, 30).predict(2).waiting(), 1 - 0.7 * 0.8, 0);
    }

    @Test
    void aWaitForOneKeyCostsTheVersionOfTheNext() {
        // Both ages are below 90 ms. The second is below 80 ms too, and below the first plus 40 ms.
        assertRates(millis(100, 40, 10, 2, 500).predict(1).waiting(), 0, 1 - (0.9 * 0.8 - 0.4 * 0.4 / 2));
    }

    @Test
    void theTwoCausesAreNotIndependent() {
        // A write younger than 30 ms makes the reader late, and one older than 90 ms is replaced during the read.
        assertRates(millis(100, 40, 10, 1, 20).predict(1).waiting(), 0.3, 0.1);
    }

    @Test
    void aReaderMayEndExactlyAtItsDeadline() {
        assertRates(millis(100, 40, 10, 1, 10).predict(2).snapshot(), 0, 0);
        assertRates(millis(100, 40, 10, 1, 10).predict(2).waiting(), 0.4, 0);
        assertRates(millis(100, 0, 10, 3, 30).predict(2).waiting(), 0, 0);
        assertRates(millis(100, 0, 10, 3, 29).predict(2).waiting(), 1, 0);
    }

    @Test
    void theAdvisedNumberIsTheLeastThatLosesNoVersion() {
        assertThat(millis(100, 40, 10, 6, 500).versionsToRetain()).isEqualTo(2);
        assertThat(millis(100, 41, 10, 6, 500).versionsToRetain()).isEqualTo(3);
        assertRates(millis(100, 40, 10, 6, 500).predict(2).snapshot(), 0, 0);
        assertRates(millis(100, 41, 10, 6, 500).predict(2).snapshot(), 0, 0.01);
    }

    @Test
    void theGridResolvesTheLagOfVeryManyKeys() {
        // Reads take next to no time, so a reader fails if a key's write is older than an earlier key's by more than
        // 1 - 1/n intervals. For large n such writes are two Poisson streams, and the chance of no such pair tends to
        // the sum of 1 / (m!)^2 over all m from 0, divided by e.
        int keys = 20_000;
        Duration interval = ofDays(10);
        Duration commit = interval.plus(interval.dividedBy(keys));
        ReaderWorkload workload = new ReaderWorkload(interval, commit, ofNanos(1), keys, ofDays(30));

        assertRates(workload.predict(2).waiting(), 0, 1 - 2.2795853 / Math.E);
    }

    @Test
    void extremeSettingsGiveRatesBetweenZeroAndOne() {
        List<Duration> extremes = List.of(ofNanos(1), ofSeconds(1), ofDays(30));
        for (Duration interval : extremes) {
            for (Duration commit : extremes) {
                for (Duration deadline : extremes) {
                    assertSound(new ReaderWorkload(interval, commit, ofNanos(1), 3, deadline));
                    assertSound(new ReaderWorkload(interval, commit, ofDays(10), 3, deadline));
                }
            }
        }
    }

    private static void assertSound(ReaderWorkload workload) {
        for (long versions : new long[] {1, workload.versionsToRetain() - 1, Long.MAX_VALUE}) {
            Prediction prediction = workload.predict(versions);
            for (AbortRates aborts : List.of(prediction.snapshot(), prediction.waiting())) {
                assertThat(aborts.deadline()).as("%s", workload).isBetween(0.0, 1.0);
                assertThat(aborts.missingVersion())
                        .as("%s", workload)
                        .isBetween(0.0, versions == Long.MAX_VALUE ? 0.0 : 1.0);
                assertThat(aborts.total()).as("%s", workload).isLessThanOrEqualTo(1 + 1e-12);
            }
        }
    }

    private static ReaderWorkload millis(long interval, long commit, long read, int keys, long deadline) {
        return new ReaderWorkload(ofMillis(interval), ofMillis(commit), ofMillis(read), keys, ofMillis(deadline));
    }

    private static void assertRates(AbortRates aborts, double deadline, double missingVersion) {
        assertThat(aborts.deadline()).isCloseTo(deadline, within(5e-5));
        assertThat(aborts.missingVersion()).isCloseTo(missingVersion, within(5e-5));
    }
}
