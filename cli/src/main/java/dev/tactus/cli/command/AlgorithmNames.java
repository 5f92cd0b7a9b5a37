package dev.tactus.cli.command;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Algorithm;
import java.util.List;
import java.util.Locale;

/** The algorithms, by the names that commands take and print. */
public final class AlgorithmNames {
    public static final List<Algorithm> ALL = List.of(
            Algorithm.ALGORITHM_OPTIMISTIC,
            Algorithm.ALGORITHM_LOCKING,
            Algorithm.ALGORITHM_TIMESTAMP,
            Algorithm.ALGORITHM_INTERVAL);

    public static final String NAMES = "optimistic, locking, timestamp or interval";

    private AlgorithmNames() {}

    public static String name(Algorithm algorithm) {
        return algorithm.name().replace("ALGORITHM_", "").toLowerCase(Locale.ROOT);
    }

    public static Algorithm parse(String name) {
        return ALL.stream()
                .filter(algorithm -> name(algorithm).equalsIgnoreCase(name))
                .findFirst()
                .orElseThrow(() ->
                        new IllegalArgumentException("--algorithm takes " + NAMES + ", not " + Failures.quote(name)));
    }
}
