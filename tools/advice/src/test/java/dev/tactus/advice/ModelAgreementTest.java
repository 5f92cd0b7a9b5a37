package dev.tactus.advice;

import static java.time.Duration.ofMillis;
import static java.time.Duration.ofNanos;
import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import java.util.SplittableRandom;
import java.util.function.ToDoubleFunction;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

/** Compares the predictions with {@link ReaderSimulation}. The seed is fixed, so every run gives the same figures. */
class ModelAgreementTest {
    private static final double TOLERANCE = 0.05;
    private static final int SETTINGS = 100;
    private static final int TRIALS = 2000;
    private static final long INTERVAL_NANOS = 100_000_000;

    private static final List<ToDoubleFunction<Prediction>> RATES = List.of(
            rates -> rates.snapshot().total(),
            rates -> rates.snapshot().deadline(),
            rates -> rates.snapshot().missingVersion(),
            rates -> rates.waiting().total(),
            rates -> rates.waiting().deadline(),
            rates -> rates.waiting().missingVersion());

    private final SplittableRandom choices = new SplittableRandom(1);
    private final SplittableRandom phases = new SplittableRandom(2);
    private final List<Prediction> simulated = new ArrayList<>();
    private double worst;

    @Test
    void aSampleOfPredictionsMatchesSimulatedOnes() {
        for (int setting = 0; setting < SETTINGS / 10; setting++) {
            ReaderWorkload workload = anyWorkload();
            compare(workload, Math.max(1, workload.versionsToRetain() - 1), TRIALS);
        }
        assertThat(midRange(rates -> rates.waiting().total())).isPositive();
    }

    @Tag("long")
    @Test
    void predictedRatesAndCausesMatchSimulatedOnes() {
        for (int setting = 0; setting < SETTINGS; setting++) {
            ReaderWorkload workload = anyWorkload();
            // Rates lie between the extremes only just below the advised number.
            int fewer = new int[] {0, 1, 1, 1, 1, 2}[setting % 6];
            compare(workload, Math.max(1, workload.versionsToRetain() - fewer), TRIALS);
        }

        assertThat(midRange(rates -> rates.snapshot().missingVersion())).isGreaterThan(SETTINGS / 5);
        assertThat(midRange(rates -> rates.waiting().missingVersion())).isGreaterThan(SETTINGS / 8);
        assertThat(midRange(rates -> rates.waiting().deadline())).isGreaterThan(SETTINGS / 5);
        assertThat(simulated).extracting(Prediction::abortsLess).contains(Prediction.Winner.values());
        report();
    }

    @Tag("long")
    @Test
    void theyStillMatchOverAThousandKeys() {
        compare(
                new ReaderWorkload(ofMillis(100), ofMillis(5), ofNanos(99_000), 1000, ofNanos(101_000_000)),
                2,
                TRIALS / 2);
        compare(new ReaderWorkload(ofMillis(1000), ofMillis(1), ofNanos(500), 1000, ofNanos(1_200_000)), 1, TRIALS / 2);

        assertThat(midRange(rates -> rates.snapshot().missingVersion())).isEqualTo(2);
        assertThat(midRange(rates -> rates.waiting().total())).isEqualTo(2);
        report();
    }

    private ReaderWorkload anyWorkload() {
        int keys = (int) Math.pow(32, choices.nextDouble());
        long commit = (long) (INTERVAL_NANOS * choices.nextDouble(choices.nextInt(4) == 0 ? 2.5 : 1));
        long reading = (long) (INTERVAL_NANOS * 0.03 * Math.pow(100, choices.nextDouble()));
        long deadline = Math.max(reading / 2, reading + (long) (commit * choices.nextDouble(-0.1, 1.3)));
        return new ReaderWorkload(
                ofNanos(INTERVAL_NANOS), ofNanos(commit), ofNanos(reading / keys), keys, ofNanos(deadline));
    }

    private void compare(ReaderWorkload workload, long versions, int trials) {
        Prediction predicted = workload.predict(versions);
        Prediction measured = ReaderSimulation.measure(workload, versions, trials, phases);
        for (ToDoubleFunction<Prediction> rate : RATES) {
            double difference = Math.abs(rate.applyAsDouble(predicted) - rate.applyAsDouble(measured));
            assertThat(difference)
                    .as("%s: predicted %s, simulated %s", workload, predicted, measured)
                    .isLessThan(TOLERANCE);
            worst = Math.max(worst, difference);
        }
        if (versions == workload.versionsToRetain()) {
            assertThat(measured.snapshot().missingVersion()).as("%s", workload).isZero();
            assertThat(measured.waiting().missingVersion()).as("%s", workload).isZero();
        }
        simulated.add(measured);
    }

    private long midRange(ToDoubleFunction<Prediction> rate) {
        return simulated.stream()
                .mapToDouble(rate)
                .filter(value -> value > 0.1 && value < 0.9)
                .count();
    }

    private void report() {
        System.out.printf(
                "%d settings; 10%% to 90%% abort in %d for snapshot reads, %d for waiting; worst difference %.2f points%n",
                simulated.size(),
                midRange(rates -> rates.snapshot().total()),
                midRange(rates -> rates.waiting().total()),
                100 * worst);
    }
}
