package dev.tactus.compare;

import java.time.Duration;
import java.util.Collections;
import java.util.List;

/**
 * How long each phase lasts, and when a rate counts as steady.
 *
 * @param warmUp the most that a row may spend in its system's warm-up and its own settling together
 * @param duration how long a row is measured
 */
record PhaseDurations(Duration warmUp, Duration duration) {
    /** The span of one rate while settling. */
    static final Duration WINDOW = Duration.ofSeconds(1);

    private static final int WINDOWS_COMPARED = 4;
    private static final double STEADY_GROWTH = 1.03;
    private static final Duration LONGEST_TURN = Duration.ofSeconds(3);
    private static final Duration LONGEST_TRIAL = Duration.ofSeconds(2);
    private static final Duration LONGEST = Duration.ofHours(1);

    PhaseDurations {
        if (warmUp.isNegative() || warmUp.compareTo(LONGEST) > 0) {
            throw new IllegalArgumentException("the warm-up must be from 0 to 1 h");
        }
        if (duration.toMillis() < 1 || duration.compareTo(LONGEST) > 0) {
            throw new IllegalArgumentException("the duration must be from 1 ms to 1 h");
        }
    }

    /** Whether the last four rates are together at most 3% above the four before them. */
    static boolean isSteady(List<Double> rates) {
        int end = rates.size();
        if (end < 2 * WINDOWS_COMPARED) {
            return false;
        }
        double later = sum(rates.subList(end - WINDOWS_COMPARED, end));
        double earlier = sum(rates.subList(end - 2 * WINDOWS_COMPARED, end - WINDOWS_COMPARED));
        return later > 0 && later <= earlier * STEADY_GROWTH;
    }

    /**
     * The shortest warm-up. A JIT gains too slowly for {@link #isSteady} to notice, and even beside native servers the
     * load generator has one.
     */
    Duration floor(boolean jvm) {
        return jvm ? warmUp.multipliedBy(3).dividedBy(4) : warmUp.dividedBy(4);
    }

    /** How long each of several loads runs at a time, so that all get a part of the floor. */
    static Duration turn(Duration floor, int loads) {
        return Collections.min(List.of(LONGEST_TURN, floor.dividedBy(loads)));
    }

    /** The most windows in which a row may settle. */
    long settlingWindows() {
        return warmUp.dividedBy(4).dividedBy(WINDOW);
    }

    Duration trial() {
        return Collections.min(List.of(LONGEST_TRIAL, duration));
    }

    /** Lets fresh threads get going before they are timed. */
    Duration leadIn() {
        return trial().dividedBy(4);
    }

    private static double sum(List<Double> rates) {
        return rates.stream().mapToDouble(Double::doubleValue).sum();
    }
}
