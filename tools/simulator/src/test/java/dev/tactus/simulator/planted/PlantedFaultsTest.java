package dev.tactus.simulator.planted;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.simulator.Simulation;
import java.io.IOException;
import java.nio.file.Path;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Tag;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Shows that the simulator can fail: it must catch each planted fault, with a seed that passes without it. */
class PlantedFaultsTest {
    private static final Path PROJECT = Path.of("../..");

    /** As many as {@code mvn verify} runs, so that it would have caught the fault. */
    private static final int SEEDS = 300;

    private static final int SHOWN_CHARACTERS = 200;

    /** The property {@code tactus.fault} keeps only those whose names contain it. */
    static Stream<PlantedFault> faults() {
        return PlantedFaults.ALL.stream()
                .filter(fault -> fault.name().contains(System.getProperty("tactus.fault", "")));
    }

    @ParameterizedTest
    @MethodSource("faults")
    void itStillAppliesToTheSource(PlantedFault fault) throws IOException {
        assertThat(fault.sources(PROJECT)).isNotEmpty();
    }

    @Tag("long")
    @ParameterizedTest
    @MethodSource("faults")
    void theSimulatorCatchesIt(PlantedFault fault, @TempDir Path directory) throws Exception {
        FaultyBuild build = new FaultyBuild(fault, PROJECT, directory);
        for (long seed = 1; seed <= SEEDS; seed++) {
            List<?> problems = build.problems(seed);
            if (!problems.isEmpty()) {
                assertThat(Simulation.run(seed, null).problems())
                        .as("seed %d without the fault", seed)
                        .isEmpty();
                String check = problems.get(0).toString().replaceAll("\\s+", " ");
                System.out.printf(
                        "Caught by seed %d: %s%n    %s%n",
                        seed, fault, check.substring(0, Math.min(check.length(), SHOWN_CHARACTERS)));
                return;
            }
        }
        throw new AssertionError("the planted fault \"" + fault + "\" survived " + SEEDS + " seeds");
    }
}
