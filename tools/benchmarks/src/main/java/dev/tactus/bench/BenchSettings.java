package dev.tactus.bench;

import java.time.Duration;

/**
 * How hard and how long to run.
 *
 * @param clients threads, which share the one SDK client
 * @param warmUp how long to run before measuring
 * @param duration how long to measure
 */
public record BenchSettings(int clients, Duration warmUp, Duration duration) {
    private static final int MOST_CLIENTS = 4_096;
    private static final int FASTEST = 100_000;
    private static final Duration LONGEST = Duration.ofDays(1);

    public BenchSettings {
        require(clients >= 1 && clients <= MOST_CLIENTS, "clients must be from 1 to " + MOST_CLIENTS, clients);
        require(!warmUp.isNegative() && warmUp.compareTo(LONGEST) <= 0, "the warm-up must be from 0 to 24 h", warmUp);
        require(
                duration.compareTo(Duration.ZERO) > 0 && duration.compareTo(LONGEST) <= 0,
                "the duration must be above 0 and at most 24 h",
                duration);
    }

    static void requireRate(int perSecond) {
        require(perSecond >= 1 && perSecond <= FASTEST, "the rate must be from 1 to " + FASTEST, perSecond);
    }

    static void require(boolean holds, String rule, Object given) {
        if (!holds) {
            throw new IllegalArgumentException(rule + ", not " + given);
        }
    }
}
