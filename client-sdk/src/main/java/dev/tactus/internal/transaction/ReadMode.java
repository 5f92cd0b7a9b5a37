package dev.tactus.internal.transaction;

import dev.tactus.internal.connection.Dispatcher;
import dev.tactus.internal.connection.ObservedHistory;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.RunRequestOrBuilder;
import dev.tactus.v1.Step;

/**
 * Which state a read-only root reads, with the time of the client's last commit filled in if the options ask for that.
 *
 * @param generation the generation of the client's history that this time belongs to
 */
record ReadMode(RunOptions options, ReadOnly wire, int generation) {
    static ReadMode of(RunOptions options, Dispatcher dispatcher) {
        ObservedHistory.State observed = dispatcher.observed();
        ReadOnly wire = options.readMode();
        if (options.afterOwnCommits()) {
            long notBefore = Math.max(observed.lastCommit(), Times.nanos(wire.getNotBefore()));
            wire = wire.toBuilder().setNotBefore(Times.timestamp(notBefore)).build();
        }
        return new ReadMode(options, wire, observed.generation());
    }

    /** The mode to send now. After a rewind the client's last commit may be gone, and its time in the future. */
    ReadOnly current(Dispatcher dispatcher) {
        return generation == dispatcher.observed().generation() ? wire : of(options, dispatcher).wire;
    }

    /** Whether a first request begins a snapshot of one space, which any node can serve without the leader. */
    static boolean beginsSnapshot(RunRequestOrBuilder first) {
        return namesSnapshot(first.getReadOnly()) && !spansSpaces(first);
    }

    /** Whether a first request may read an older state than the latest. */
    static boolean mayBeStale(RunRequestOrBuilder first) {
        return first.hasReadOnly() && (namesSnapshot(first.getReadOnly()) || spansSpaces(first));
    }

    private static boolean namesSnapshot(ReadOnly mode) {
        return mode.hasMaxStaleness() || mode.hasNotBefore() || mode.hasAt();
    }

    private static boolean spansSpaces(RunRequestOrBuilder first) {
        for (Step step : first.getStepsList()) {
            String space = Steps.space(step);
            if (!space.isEmpty() && !space.equals(first.getSpace())) {
                return true;
            }
        }
        return first.getReadOnly().getAcrossSpaces();
    }
}
