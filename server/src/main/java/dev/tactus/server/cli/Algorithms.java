package dev.tactus.server.cli;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Algorithm;
import java.util.List;
import java.util.Locale;

/** The algorithms, by the names that commands take and print. */
final class Algorithms {
    static final List<Algorithm> ALL = List.of(
            Algorithm.ALGORITHM_OPTIMISTIC,
            Algorithm.ALGORITHM_LOCKING,
            Algorithm.ALGORITHM_TIMESTAMP,
            Algorithm.ALGORITHM_INTERVAL);

    static final String NAMES = "optimistic, locking, timestamp or interval";

    private Algorithms() {}

    static String name(Algorithm algorithm) {
        return algorithm.name().replace("ALGORITHM_", "").toLowerCase(Locale.ROOT);
    }

    static Algorithm parse(String name) {
        return ALL.stream()
                .filter(algorithm -> name(algorithm).equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() ->
                        new IllegalArgumentException("--algorithm takes " + NAMES + ", not " + Failures.quote(name)));
    }
}
