package dev.tactus.coordinator.routing;

import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Epoch;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.Feed;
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
final class Owners {
    private final String self;
    private final Catalog catalog;
    private final Fanout fanout;
    private final Sequencer sequencer;
    private final Runnable serving;
    private final Map<SegmentId, Tenure> tenures = new TreeMap<>();

    /** @param serving hears that a new owner can take requests */
    Owners(String self, Catalog catalog, Fanout fanout, Sequencer sequencer, Runnable serving) {
        this.self = self;
        this.catalog = catalog;
        this.fanout = fanout;
        this.sequencer = sequencer;
        this.serving = serving;
    }

    @Nullable
    Tenure serving(SegmentId segment) {
        Tenure tenure = tenures.get(segment);
        return tenure != null && tenure.serving() ? tenure : null;
    }

    List<Feed> readyReplicas(SegmentId segment) {
        return catalog.space(segment.space()).getSegments(segment.index()).getReplicasList().stream()
                .map(fanout::feed)
                .filter(Objects::nonNull)
                .filter(feed -> feed.serves(segment))
                .toList();
    }

    void lost(Feed feed) {
        tenures.values().stream().filter(tenure -> tenure.feed().equals(feed)).forEach(Tenure::end);
    }

    /** Ends the tenures of nodes that are no longer replicas. */
    void displaced() {
        tenures.forEach((segment, tenure) -> {
            if (!isReplica(tenure.feed(), segment)) {
                tenure.end();
            }
        });
    }

    private boolean isReplica(Feed feed, SegmentId segment) {
        return catalog.space(segment.space())
                .getSegments(segment.index())
                .getReplicasList()
                .contains(feed.peer().id());
    }

    /** Whether a read or a scan needs a segment of which the node that was asked is no longer a replica. */
    boolean misdirected(Feed feed, OwnerRequest request) {
        SpaceRecord space = catalog.space(request.getSpace());
        return request.hasRead()
                ? !isReplica(feed, SegmentId.of(space, Key.of(request.getRead().getKey())))
                : request.getScan().getSegmentsList().stream()
                        .anyMatch(index -> !isReplica(feed, new SegmentId(space.getId(), index)));
    }

    /** Starts a new epoch for each segment that has no owner, or could have the leader's node. */
    void review() {
        Map<Feed, Integer> load = new HashMap<>();
        tenures.values().forEach(tenure -> load.merge(tenure.feed(), 1, Integer::sum));
        Comparator<Feed> preferred =
                Comparator.comparing((Feed feed) -> !isLocal(feed)).thenComparing(feed -> load.getOrDefault(feed, 0));
        for (SpaceRecord space : catalog.spaces()) {
            for (int index = 0; index < space.getSegmentsCount(); index++) {
                SegmentId segment = new SegmentId(space.getId(), index);
                Tenure current = tenures.get(segment);
                Feed best = readyReplicas(segment).stream().min(preferred).orElse(null);
                if (best != null
                        && (current == null || current.ended() || (isLocal(best) && !isLocal(current.feed())))) {
                    long last = current == null ? space.getSegments(index).getEpoch() : current.epoch();
                    appoint(segment, new Tenure(best, last + 1));
                    load.merge(best, 1, Integer::sum);
                }
            }
        }
    }

    private void appoint(SegmentId segment, Tenure tenure) {
        Tenure previous = tenures.put(segment, tenure);
        if (previous != null) {
            previous.end();
        }
        Epoch.Builder epoch = Epoch.newBuilder()
                .setSegment(segment.ref())
                .setOwner(tenure.feed().peer().id())
                .setEpoch(tenure.epoch());
        sequencer.decide(Decision.newBuilder().setEpoch(epoch), () -> {
            tenure.deliver();
            serving.run();
        });
    }

    private boolean isLocal(Feed feed) {
        return feed.peer().id().equals(self);
    }
}
