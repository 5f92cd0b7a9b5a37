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

    /** A reading with the client's last commit filled in, in one generation of its history. */
    record Resolved(Reading reading, ReadOnly mode, int generation) {
        /** After a rewind that commit may be gone, and its time may lie in the future. */
        ReadOnly current(Dispatcher client) {
            return generation == client.seen.generation()
                    ? mode
                    : reading.resolve(client).mode();
        }
    }

    Resolved resolve(Dispatcher client) {
        SeenHistory.State seen = client.seen.state();
        if (!ownCommits) {
            return new Resolved(this, mode, seen.generation());
        }
        long least = Math.max(seen.lastCommit(), Times.nanos(mode.getNotBefore()));
        return new Resolved(
                this, mode.toBuilder().setNotBefore(Times.timestamp(least)).build(), seen.generation());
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
