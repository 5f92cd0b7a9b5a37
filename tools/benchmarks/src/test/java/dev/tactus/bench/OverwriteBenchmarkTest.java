package dev.tactus.bench;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.bench.OverwriteBenchmark.ResourceUse;
import java.util.List;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Test;

class OverwriteBenchmarkTest {
    @Test
    void wavesLevelOffAndASteadyRiseDoesNot() {
        List<ResourceUse> samples = LongStream.range(0, 24)
                .mapToObj(sample -> new ResourceUse(50 + 10 * (sample % 5), 20 + 3 * sample))
                .toList();

        assertThat(OverwriteBenchmark.levelsOff("disk", samples, ResourceUse::disk)
                        .holds())
                .isTrue();
        assertThat(OverwriteBenchmark.levelsOff("heap", samples, ResourceUse::heap)
                        .summary())
                .startsWith("heap keeps growing");
    }
}
