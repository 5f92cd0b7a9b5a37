package dev.tactus;

import java.time.Duration;
import java.util.Optional;

/**
 * A period of a {@link Repetition} with no commit that was acknowledged within its deadline.
 *
 * @param cause why it was missed
 * @param period counts the repetition's periods from 0
 * @param plannedNanos the planned release, by {@link System#nanoTime}
 * @param lateness how long after the planned deadline the client knew; zero if it knew before
 * @param error what ended the run, unless it was skipped or late
 */
public record Miss(Cause cause, long period, long plannedNanos, Duration lateness, Optional<Throwable> error) {
    /** Why a period was missed. Only after {@link #LATE} and {@link #UNKNOWN} may its run have an effect. */
    public enum Cause {
        /** No run could begin before the deadline, because this process stalled or the last run had not ended. */
        SKIPPED,
        /** The run did not commit by its deadline. */
        DEADLINE,
        /** The run overran its budget. */
        BUDGET,
        /** The cluster could not be reached, had no room, or changed its leader. */
        UNAVAILABLE,
        /** The function threw, or the cluster refused one of its steps. */
        FAILED,
        /** The run committed within its deadline, but the acknowledgement came after it. */
        LATE,
        /** The run may have committed: the error is an {@link OutcomeUnknownException}. */
        UNKNOWN,
        /** The task has been removed, so the repetition ends. */
        REMOVED
    }
}
