package dev.tactus.bench;

import dev.tactus.Options;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.Locale;
import java.util.concurrent.ThreadLocalRandom;

/** The spaces that the benchmarks work in. They outlast a run, and runs at the same time share them. */
final class BenchSpaces {
    static final String NAME = "tactus-bench";

    /** For the checks, which may read much. */
    static final Options PATIENT = Options.within(Duration.ofMinutes(2));

    private BenchSpaces() {}

    static Space of(Tactus tactus, Algorithm algorithm) {
        String name = algorithm == Algorithm.ALGORITHM_OPTIMISTIC
                ? NAME
                : algorithm.name().replace("ALGORITHM_", NAME + "-").toLowerCase(Locale.ROOT);
        CreateSpaceRequest.Builder settings = CreateSpaceRequest.newBuilder().setName(name);
        return of(tactus, settings.setAlgorithm(algorithm).build());
    }

    /** Creates a space, unless an earlier run has. */
    static Space of(Tactus tactus, CreateSpaceRequest settings) {
        String name = settings.getName();
        try {
            return tactus.createSpace(settings);
        } catch (TactusException e) {
            // A space of that name with another algorithm would be measured under the wrong heading.
            if (e.reason() != Reason.REASON_SPACE_EXISTS
                    || tactus.status().getSpacesList().stream()
                            .noneMatch(space ->
                                    space.getName().equals(name) && space.getAlgorithm() == settings.getAlgorithm())) {
                throw e;
            }
            return tactus.space(name);
        }
    }

    /** A random name, which keeps one run's keys and tasks apart from those of others. */
    static String runName() {
        return "%08x".formatted(ThreadLocalRandom.current().nextInt());
    }
}
