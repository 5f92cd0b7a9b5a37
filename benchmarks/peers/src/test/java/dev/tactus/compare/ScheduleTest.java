package dev.tactus.compare;

import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.Collections;
import java.util.List;
import org.junit.jupiter.api.Test;

class ScheduleTest {
    @Test
    void aRateIsSteadyOnlyOnceItHasStoppedRising() {
        assertThat(Schedule.isSteady(List.of(100.0, 102.0, 104.0, 106.0, 108.0, 110.0, 112.0, 114.0)))
                .isFalse();
        assertThat(Schedule.isSteady(List.of(10.0, 100.0, 90.0, 110.0, 100.0, 105.0, 95.0, 110.0, 100.0)))
                .isTrue();
    }

    @Test
    void tooFewWindowsOrNoCommitsAreNotSteady() {
        assertThat(Schedule.isSteady(Collections.nCopies(7, 100.0))).isFalse();
        assertThat(Schedule.isSteady(Collections.nCopies(8, 0.0))).isFalse();
    }

    @Test
    void theFloorAndTheSettlingFitTheCap() {
        Schedule schedule = new Schedule(Duration.ofMinutes(2), ofSeconds(10));

        assertThat(schedule.floor(true)).isEqualTo(ofSeconds(90));
        assertThat(schedule.floor(false)).isEqualTo(ofSeconds(30));
        assertThat(schedule.settlingWindows()).isEqualTo(30);
    }
}
