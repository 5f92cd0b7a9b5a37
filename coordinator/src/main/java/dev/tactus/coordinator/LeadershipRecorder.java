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
import dev.tactus.v1.Position;
import java.util.random.RandomGenerator;

/** Logs one leader's random id, tells callers their position, and refuses those who have seen another history. */
final class LeadershipRecorder {
    private final Catalog catalog;
    private final Sequencer sequencer;
    private final RandomGenerator random;
    private long id;

    LeadershipRecorder(Catalog catalog, Sequencer sequencer, RandomGenerator random) {
        this.catalog = catalog;
        this.sequencer = sequencer;
        this.random = random;
    }

    /** Call it as the term begins, so that the id is in the first batch, and whenever the feature level may have risen. */
    void logIdIfDue() {
        if (id == 0 && catalog.featureLevel() > FeatureLevel.FIRST) {
            id = random.nextLong() | 1;
            sequencer.decide(Decision.newBuilder().setLeadership(id), () -> {});
        }
    }

    /**
     * The assignment for gateways. Until this leader's id is in the history, a rewound one looks just like the history
     * that it has lost, so it is left out.
     */
    Assignment assignment() {
        Assignment whole = catalog.assignment();
        return Positions.lastLeadership(catalog.history()) == id
                ? whole
                : whole.toBuilder().clearHistory().build();
    }

    /** Call it only under the lease, when no later leadership can exist. */
    void requireSameHistory(Call call) throws Refusal {
        ClusterHistory history = catalog.history();
        if (call.hasPosition()
                && Positions.match(call.getPosition(), history, Long.MAX_VALUE) != Positions.Match.INCLUDED) {
            throw new Refusal(Positions.refusal(call.getPosition(), history.getCluster()));
        }
    }

    /** Adds to each reply a position that covers all that it tells of. */
    Requester withPosition(Requester caller) {
        return caller.replyingTo(reply -> caller.accept(reply.setPosition(position())));
    }

    private Position position() {
        return Positions.at(catalog.history(), sequencer.deliveredStamp());
    }
}
