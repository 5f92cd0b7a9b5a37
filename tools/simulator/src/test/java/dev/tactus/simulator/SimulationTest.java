package dev.tactus.simulator;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.ArrayList;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.LongStream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.Test;

class SimulationTest {
    @Test
    @Tag("long")
    void aFewHundredSeedsPassAndGetWorkDone() {
        assertSeedsPassAndGetWorkDone(300);
    }

    @Test
    void aFewDozenSeedsPassAndGetWorkDone() {
        assertSeedsPassAndGetWorkDone(30);
    }

    private static void assertSeedsPassAndGetWorkDone(long seeds) {
        List<Simulation.Result> results = LongStream.rangeClosed(1, seeds)
                .parallel()
                .mapToObj(seed -> Simulation.run(seed, null))
                .toList();

        assertThat(results.stream()
                        .filter(result -> !result.problems().isEmpty())
                        .map(result -> "seed " + result.seed() + ": "
                                + result.problems().get(0)))
                .isEmpty();
        assertThat(results.stream().mapToLong(Simulation.Result::commits).sum()).isGreaterThan(20 * seeds);
        assertThat(results.stream().mapToLong(Simulation.Result::answers).sum()).isGreaterThan(10 * seeds / 3);
    }

    @Test
    void theSameSeedGivesTheSameTraceAndAnotherSeedAnother() {
        Set<Long> digests = new HashSet<>();
        for (long seed = 1; seed <= 10; seed++) {
            Simulation.Result first = Simulation.run(seed, null);

            assertThat(Simulation.run(seed, null)).isEqualTo(first);
            assertThat(digests.add(first.digest())).isTrue();
        }
        assertThat(trace(3)).isNotEmpty().isEqualTo(trace(3));
    }

    private static List<String> trace(long seed) {
        List<String> lines = new ArrayList<>();
        Simulation.run(seed, lines::add);
        return lines;
    }
}
