package dev.tactus.coordinator.access;

import dev.tactus.concurrency.interval.IntervalSiblingRule;
import dev.tactus.concurrency.locking.LockingSiblingRule;
import dev.tactus.concurrency.optimistic.OptimisticSiblingRule;
import dev.tactus.concurrency.timestamp.TimestampSiblingRule;
import dev.tactus.concurrency.tree.SiblingRule;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;

/** How the algorithms differ, seen from the leader. */
public enum Method {
    OPTIMISTIC,
    LOCKING,
    TIMESTAMP,
    INTERVAL,
    /** A run of a task, which the schedule keeps apart from all that it could conflict with. */
    HARD;

    /** In a locking or a hard space points are stamps, so a reader needs no locks: it takes a snapshot. */
    public static Method of(TransactionOptions options) {
        Space space = options.space().getSettings();
        if (!options.wall().isEmpty()) {
            return OPTIMISTIC;
        }
        if (space.getTiming() == Timing.TIMING_HARD) {
            return options.run() == null ? OPTIMISTIC : HARD;
        }
        Method method = of(space);
        return method == LOCKING && options.readOnly() ? OPTIMISTIC : method;
    }

    private static Method of(Space space) {
        return switch (space.getAlgorithm()) {
            case ALGORITHM_OPTIMISTIC -> OPTIMISTIC;
            case ALGORITHM_LOCKING -> LOCKING;
            case ALGORITHM_TIMESTAMP -> TIMESTAMP;
            case ALGORITHM_INTERVAL -> INTERVAL;
            case ALGORITHM_UNSPECIFIED, UNRECOGNIZED ->
                throw new FatalException("a space uses an algorithm that this release lacks; run a newer release");
        };
    }

    /** The children of a run are kept apart by their space's algorithm, like any others. */
    public SiblingRule siblingRule(Space space) {
        return switch (this) {
            case HARD -> of(space).siblingRule(space);
            case OPTIMISTIC -> new OptimisticSiblingRule();
            case LOCKING -> new LockingSiblingRule();
            case TIMESTAMP -> new TimestampSiblingRule();
            case INTERVAL -> new IntervalSiblingRule();
        };
    }

    /** Whether each write is claimed at its owner when it is made. */
    boolean claims() {
        return this == LOCKING || this == TIMESTAMP;
    }

    /** Whether conflicts are found at commit. */
    public boolean validates() {
        return this == OPTIMISTIC || this == INTERVAL;
    }

    /** Whether a commit's point may lie below its stamp. */
    boolean backdates() {
        return this == TIMESTAMP || this == INTERVAL;
    }
}
