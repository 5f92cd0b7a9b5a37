package dev.tactus.coordinator.routing;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Epoch;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.ParticipantFeed;
import java.util.Comparator;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/**
 * Gives each segment an owner among the replicas that can serve it.
 *
 * <p>The leader's own node is preferred: every request passes through the leader anyway, and handing
 * one to the next thread costs it less than sending it away. Other segments go to whoever owns fewest.
 */
final class OwnerAssignment {
    private final String self;
    private final Catalog catalog;
    private final Fanout fanout;
    private final Sequencer sequencer;
    private final Runnable serving;
    private final Map<SegmentId, OwnershipEpoch> epochs = new TreeMap<>();

    /** @param serving hears that a new owner can take requests */
    OwnerAssignment(String self, Catalog catalog, Fanout fanout, Sequencer sequencer, Runnable serving) {
        this.self = self;
        this.catalog = catalog;
        this.fanout = fanout;
        this.sequencer = sequencer;
        this.serving = serving;
    }

    @Nullable
    OwnershipEpoch serving(SegmentId segment) {
        OwnershipEpoch ownership = epochs.get(segment);
        return ownership != null && ownership.serving() ? ownership : null;
    }

    List<ParticipantFeed> readyReplicas(SegmentId segment) {
        return catalog.segment(segment).getReplicasList().stream()
                .map(fanout::feed)
                .filter(Objects::nonNull)
                .filter(feed -> feed.serves(segment))
                .toList();
    }

    void lost(ParticipantFeed feed) {
        epochs.values().stream()
                .filter(ownership -> ownership.feed.equals(feed))
                .forEach(OwnershipEpoch::end);
    }

    /** Ends the epochs of nodes that are no longer replicas. */
    void displaced() {
        epochs.forEach((segment, ownership) -> {
            if (!isReplica(ownership.feed, segment)) {
                ownership.end();
            }
        });
    }

    private boolean isReplica(ParticipantFeed feed, SegmentId segment) {
        return catalog.segment(segment).getReplicasList().contains(feed.peer().id());
    }

    /** Whether a read or a scan needs a segment of which the node that was asked is no longer a replica. */
    boolean misdirected(ParticipantFeed feed, OwnerRequest request) {
        SpaceRecord space = catalog.space(request.getSpace());
        return request.hasRead()
                ? !isReplica(
                        feed, SegmentId.of(space, ByteKey.of(request.getRead().getKey())))
                : request.getScan().getSegmentsList().stream()
                        .anyMatch(index -> !isReplica(feed, new SegmentId(space.getId(), index)));
    }

    /** Starts a new epoch for each segment that has no owner, or whose owner could be the leader's own node. */
    void review() {
        Map<ParticipantFeed, Integer> load = new HashMap<>();
        epochs.values().forEach(ownership -> load.merge(ownership.feed, 1, Integer::sum));
        Comparator<ParticipantFeed> preferred = Comparator.comparing((ParticipantFeed feed) -> !isLocal(feed))
                .thenComparing(feed -> load.getOrDefault(feed, 0));
        for (SpaceRecord space : catalog.spaces()) {
            for (int index = 0; index < space.getSegmentsCount(); index++) {
                SegmentId segment = new SegmentId(space.getId(), index);
                OwnershipEpoch current = epochs.get(segment);
                ParticipantFeed best =
                        readyReplicas(segment).stream().min(preferred).orElse(null);
                if (best != null && (current == null || current.ended() || (isLocal(best) && !isLocal(current.feed)))) {
                    long last = current == null ? space.getSegments(index).getEpoch() : current.epoch;
                    appoint(segment, new OwnershipEpoch(best, last + 1));
                    load.merge(best, 1, Integer::sum);
                }
            }
        }
    }

    private void appoint(SegmentId segment, OwnershipEpoch ownership) {
        OwnershipEpoch previous = epochs.put(segment, ownership);
        if (previous != null) {
            previous.end();
        }
        Epoch.Builder epoch = Epoch.newBuilder()
                .setSegment(segment.ref())
                .setOwner(ownership.feed.peer().id())
                .setEpoch(ownership.epoch);
        sequencer.decide(Decision.newBuilder().setEpoch(epoch), () -> {
            ownership.deliver();
            serving.run();
        });
    }

    private boolean isLocal(ParticipantFeed feed) {
        return feed.peer().id().equals(self);
    }
}
