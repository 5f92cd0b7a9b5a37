package dev.tactus.internal.connection;

import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.RunStreamResponse;
import org.jspecify.annotations.Nullable;

/**
 * What a node has said of itself on one stream.
 *
 * @param history null for a node of release 0.1.0, which tells none
 * @param time how far its log has reached
 * @param unavailable why it cannot serve transactions, or empty if it can
 */
record NodeReport(@Nullable ClusterHistory history, long time, String unavailable) {
    /** A node sends its history only at first, and when it changes. */
    static NodeReport of(RunStreamResponse message, @Nullable NodeReport earlier) {
        ClusterHistory history = message.hasHistory() ? message.getHistory() : earlier == null ? null : earlier.history;
        return new NodeReport(history, message.getTime(), message.getUnavailable());
    }

    /** False for a node that has just started, and may turn out to be of any cluster. */
    boolean knowsCluster() {
        return history == null || !history.getCluster().isEmpty();
    }

    /** For a node of release 0.1.0, a history that names no cluster. */
    ClusterHistory historyOrNone() {
        return history == null ? ClusterHistory.getDefaultInstance() : history;
    }

    String cluster() {
        return historyOrNone().getCluster();
    }
}
