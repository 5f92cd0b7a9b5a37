package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.request.Requester;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Decision;
import dev.tactus.multicast.Sequencer;
import dev.tactus.v1.ClusterHistory;
import java.util.random.RandomGenerator;

/**
 * Detects callers that have seen another history of the log, as after a restore or a rewind. Each leader logs a random
 * id, each reply carries a position under that id, and callers send back the latest position they have seen.
 */
final class LeadershipRecorder {
    private final Catalog catalog;
    private final Sequencer sequencer;
    private final RandomGenerator random;
    private long id;
    private boolean confirmed;

    LeadershipRecorder(Catalog catalog, Sequencer sequencer, RandomGenerator random) {
        this.catalog = catalog;
        this.sequencer = sequencer;
        this.random = random;
    }

    /** Call it as the term begins, so that the id is in the first batch, and when the feature level may have risen. */
    void logIdIfDue() {
        if (id == 0 && catalog.featureLevel() > FeatureLevel.FIRST) {
            id = random.nextLong() | 1;
            sequencer.decide(Decision.newBuilder().setLeadership(id), () -> {});
        }
    }

    /**
     * The assignment for gateways. It omits the history until this leader's id is logged, since before that a rewound
     * history cannot be told from the one that was lost. It also waits until the leader is confirmed, or a deposed
     * leader whose lease still runs would refuse positions under the new id as lost.
     */
    Assignment assignment() {
        Assignment whole = catalog.assignment();
        return Positions.lastLeadership(catalog.history()) == id && (confirmed || id == 0)
                ? whole
                : whole.toBuilder().clearHistory().build();
    }

    /** Every earlier leader's lease has run out. */
    void confirm() {
        confirmed = true;
    }

    /** Call it only under the leader lease, when no caller can have learned of a later leadership. */
    void requireSameHistory(Call call) throws Refusal {
        ClusterHistory history = catalog.history();
        if (call.hasPosition()
                && Positions.match(call.getPosition(), history, Long.MAX_VALUE) != Positions.Match.INCLUDED) {
            throw new Refusal(Positions.refusal(call.getPosition(), history.getCluster()));
        }
    }

    /** Adds the log's position to the reply, which covers every commit that the reply reflects. */
    Requester withPosition(Requester caller) {
        return caller.replyingTo(
                reply -> caller.accept(reply.setPosition(Positions.at(catalog.history(), sequencer.deliveredStamp()))));
    }
}
