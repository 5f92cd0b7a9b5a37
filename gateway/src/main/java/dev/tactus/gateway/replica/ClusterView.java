package dev.tactus.gateway.replica;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.TimeProbe;
import dev.tactus.multicast.link.Host;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.Reason;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * What a gateway has learned from leaders: a copy of the catalog, the cluster's history, and how far the log has
 * reached. Snapshots and watches never reach a leader, so their spaces and positions are checked against this.
 */
public final class ClusterView {
    public final Host host;
    public final ClockSync sync;
    public final FreshnessTracker freshness;
    private final BooleanSupplier hasLeader;
    private Catalog catalog = new Catalog();
    private ClusterHistory history = ClusterHistory.getDefaultInstance();
    private long time;

    /** The leader has yet to log its id, so {@link #history} is an older one that its times may not belong to. */
    private boolean outdated;

    public ClusterView(Host host, ClockSync sync, FreshnessTracker freshness, BooleanSupplier hasLeader) {
        this.host = host;
        this.sync = sync;
        this.freshness = freshness;
        this.hasLeader = hasLeader;
    }

    public Catalog catalog() {
        return catalog;
    }

    public boolean hasLeader() {
        return hasLeader.getAsBoolean();
    }

    /** Null if the space is unknown here and the view is not {@code refreshed}: the space may just have been created. */
    public @Nullable SpaceRecord space(String given, boolean refreshed) throws Refusal {
        SpaceRecord space = catalog.space(Catalog.spaceName(given));
        if (space != null || !refreshed) {
            return space;
        }
        if (!hasLeader() || catalog.spaces().isEmpty()) {
            throw new Refusal(
                    Reason.REASON_NO_LEADER,
                    "node " + host.self().id() + " has heard of no such space, and knows of no leader to ask");
        }
        return catalog.requireSpace(Catalog.spaceName(given));
    }

    public Refusal unknownSnapshot() {
        return new Refusal(
                hasLeader() ? Reason.REASON_TRANSACTION_UNKNOWN : Reason.REASON_NO_LEADER,
                "this node does not know the space of the snapshot");
    }

    /** The same object until the history changes. */
    public ClusterHistory history() {
        return history;
    }

    /** How far the log is known to have reached. The cluster is empty until a leader has named it. */
    public Position position() {
        return Positions.at(history, time);
    }

    long time() {
        return time;
    }

    /** Takes the answer to a probe, which follows the assignment on the same link. */
    public void probeAnswered(TimeProbe probe) {
        if (!outdated) {
            time = Math.max(time, probe.getLastCommit());
        }
        freshness.probeAnswered(probe);
    }

    /** Learns from each reply's position, unless it is of a leadership whose assignment has not arrived yet. */
    public Consumer<Reply> trackingPosition(Consumer<Reply> done) {
        return reply -> {
            Position reached = reply.getPosition();
            if (reached.getLeadership() == Positions.lastLeadership(history)
                    && reached.getCluster().equals(history.getCluster())) {
                time = Math.max(time, reached.getTime());
            }
            done.accept(reply);
        };
    }

    /** Whether the position is known to be another cluster's. A leader of release 0.1.0 would not check that. */
    public boolean isOfAnotherCluster(Position position) {
        return !history.getCluster().isEmpty() && !history.getCluster().equals(position.getCluster());
    }

    public void assign(Assignment assignment) {
        catalog = Catalog.of(assignment);
        ClusterHistory next = assignment.getHistory();
        outdated = false;
        if (!assignment.hasHistory()) {
            if (FeatureLevel.of(assignment.getFeatureLevel()) > FeatureLevel.FIRST
                    && (history.getCluster().isEmpty() || history.getCluster().equals(assignment.getCluster()))) {
                outdated = true;
                return;
            }
            next = ClusterHistory.newBuilder()
                    .setCluster(assignment.getCluster())
                    .build();
        }
        if (!next.equals(history)) {
            boolean goesOn = next.getCluster().equals(history.getCluster())
                    && Positions.lastLeadership(next) == Positions.lastLeadership(history);
            time = Math.max(goesOn ? time : 0, next.getTime());
            history = next;
        }
    }

    /**
     * Runs a task if this cluster's history includes a caller's position, and otherwise refuses. Only a leader can say
     * that a later leadership was lost, so without one the task runs: a node that is cut off serves what it has.
     */
    public void checkPosition(Position position, Runnable included, Consumer<Failure> refused) {
        if (Positions.match(position, history, time) == Positions.Match.INCLUDED) {
            included.run();
            return;
        }
        long asked = host.nanos();
        freshness.refresh(() -> {
            boolean current = freshness.covering(asked).isPresent();
            Positions.Match match = Positions.match(position, history, current ? Long.MAX_VALUE : time);
            if (history.getCluster().isEmpty()) {
                refused.accept(Failures.of(
                        Reason.REASON_NO_LEADER,
                        "node " + host.self().id() + " has yet to hear from a leader which history it serves"));
            } else if (match == Positions.Match.INCLUDED || match == Positions.Match.AHEAD) {
                included.run();
            } else {
                refused.accept(Positions.refusal(position, history.getCluster()));
            }
        });
    }
}
