package dev.tactus.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.bench.Endurance.Footprint;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class EnduranceTest {
    @Test
    void wavesLevelOffAndASteadyRiseDoesNot() {
        List<Footprint> samples = LongStream.range(0, 24)
                .mapToObj(sample -> new Footprint(50 + 10 * (sample % 5), 20 + 3 * sample))
                .toList();

        assertThat(Endurance.levelsOff("disk", samples, Footprint::disk).holds())
                .isTrue();
        assertThat(Endurance.levelsOff("heap", samples, Footprint::heap).summary())
                .startsWith("heap keeps growing");
    }
}
