package dev.tactus.compare;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class PhaseDurationsTest {
    @Test
    void aRateIsSteadyOnlyOnceItHasStoppedRising() {
        assertThat(PhaseDurations.isSteady(List.of(100.0, 102.0, 104.0, 106.0, 108.0, 110.0, 112.0, 114.0)))
                .isFalse();
        assertThat(PhaseDurations.isSteady(List.of(10.0, 100.0, 90.0, 110.0, 100.0, 105.0, 95.0, 110.0, 100.0)))
                .isTrue();
    }

    @Test
    void tooFewWindowsOrNoCommitsAreNotSteady() {
        assertThat(PhaseDurations.isSteady(Collections.nCopies(7, 100.0))).isFalse();
        assertThat(PhaseDurations.isSteady(Collections.nCopies(8, 0.0))).isFalse();
    }

    @Test
    void theFloorAndTheSettlingFitTheCap() {
        PhaseDurations phases = new PhaseDurations(Duration.ofMinutes(2), ofSeconds(10));

        assertThat(phases.floor(true)).isEqualTo(ofSeconds(90));
        assertThat(phases.floor(false)).isEqualTo(ofSeconds(30));
        assertThat(phases.settlingWindows()).isEqualTo(30);
    }
}
