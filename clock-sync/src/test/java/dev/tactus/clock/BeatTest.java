package dev.tactus.clock;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class BeatTest {
    @ParameterizedTest
    @ValueSource(longs = {-7, 0, 1_000})
    void choresAskedForAtDifferentTimesFallOnTheSameBeat(long beats) {
        long beat = beats * Beat.NANOS;

        assertThat(List.of(due(beat), due(beat + 1), due(beat + Beat.NANOS / 2)))
                .containsOnly(beat + Beat.NANOS);
    }

    @ParameterizedTest
    @ValueSource(longs = {-7, 0, 1_000})
    void aTimerThatFiresEarlyDoesNotGetItsBeatAgain(long beats) {
        long beat = beats * Beat.NANOS;

        assertThat(due(beat - 1_000_000)).isEqualTo(beat + Beat.NANOS);
    }

    private static long due(long now) {
        List<Long> delays = new ArrayList<>();
        Loop loop = new Loop() {
            @Override
            public void execute(Runnable task) {
                delays.add(0L);
            }

            @Override
            public Timer schedule(long delayNanos, Runnable task) {
                delays.add(delayNanos);
                return () -> {};
            }
        };
        Beat.next(loop, now, () -> {});
        return now + delays.get(0);
    }
}
