package dev.tactus;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunRequestOrBuilder;
import dev.tactus.v1.Step;

/**
 * Which state a read-only root reads.
 *
 * @param ownCommits whether the state must hold the client's last commit, whichever that is when the root begins
 */
record Reading(ReadOnly mode, boolean ownCommits) {
    static final Reading LATEST = new Reading(ReadOnly.getDefaultInstance(), false);

    /** Whether a first request begins a snapshot of one space, which any node serves by itself. */
    static boolean beginsSnapshot(RunRequestOrBuilder first) {
        return namesSnapshot(first.getReadOnly()) && !spansSpaces(first);
    }

    /** Whether a first request may read less than the latest state. */
    static boolean mayBeStale(RunRequestOrBuilder first) {
        return first.hasReadOnly() && (namesSnapshot(first.getReadOnly()) || spansSpaces(first));
    }

    ReadOnly resolve(Dispatcher client) {
        if (!ownCommits) {
            return mode;
        }
        long least = Math.max(client.lastCommit.get(), Times.nanos(mode.getNotBefore()));
        return mode.toBuilder().setNotBefore(Times.timestamp(least)).build();
    }

    private static boolean namesSnapshot(ReadOnly mode) {
        return mode.hasMaxStaleness() || mode.hasNotBefore() || mode.hasAt();
    }

    private static boolean spansSpaces(RunRequestOrBuilder first) {
        for (Step step : first.getStepsList()) {
            String space =
                    step.hasGet() ? step.getGet().getSpace() : step.getScan().getSpace();
            if (!space.isEmpty() && !space.equals(first.getSpace())) {
                return true;
            }
        }
        return first.getReadOnly().getAcrossSpaces();
    }
}
