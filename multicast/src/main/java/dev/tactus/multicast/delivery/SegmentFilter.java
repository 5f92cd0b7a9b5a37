package dev.tactus.multicast.delivery;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.SafeTimes;
import java.util.BitSet;
import java.util.HashMap;
import java.util.Map;
import java.util.stream.Stream;

/** Reduces a batch to the decisions and writes of one participant's segments. */
final class SegmentFilter {
    private record Share(int segments, BitSet held) {}

    private final Map<Integer, Share> shares = new HashMap<>();

    SegmentFilter(Assignment assignment, String node) {
        for (SpaceRecord space : assignment.getSpacesList()) {
            BitSet held = new BitSet();
            for (int index = 0; index < space.getSegmentsCount(); index++) {
                held.set(index, space.getSegments(index).getReplicasList().contains(node));
            }
            if (!held.isEmpty()) {
                shares.put(space.getId(), new Share(space.getSegmentsCount(), held));
            }
        }
    }

    boolean includes(SegmentId segment) {
        Share share = shares.get(segment.space());
        return share != null && segment.index() >= 0 && share.held().get(segment.index());
    }

    Stream<SegmentId> segments() {
        return shares.entrySet().stream()
                .flatMap(share ->
                        share.getValue().held().stream().mapToObj(index -> new SegmentId(share.getKey(), index)));
    }

    Delivery.Builder apply(OrderedLog.Entry entry) {
        Delivery.Builder delivery = SafeTimes.deliveryHeader(entry);
        for (Decision decision : entry.batch().getDecisionsList()) {
            if (decision.hasCommit()) {
                Commit.Builder commit = share(decision.getCommit());
                if (commit.getWritesCount() > 0) {
                    delivery.addDecisions(
                            Decision.newBuilder().setStamp(decision.getStamp()).setCommit(commit));
                }
            } else if (concerns(decision)) {
                delivery.addDecisions(decision);
            }
        }
        return delivery;
    }

    private boolean concerns(Decision decision) {
        return switch (decision.getKindCase()) {
            case EPOCH -> shares.containsKey(decision.getEpoch().getSegment().getSpace());
            case HORIZON -> shares.containsKey(decision.getHorizon().getSpace());
            default -> false;
        };
    }

    private Commit.Builder share(Commit commit) {
        Commit.Builder kept = Commit.newBuilder().setSpace(commit.getSpace()).setPoint(commit.getPoint());
        Share share = shares.get(commit.getSpace());
        if (share == null) {
            return kept;
        }
        if (share.held().cardinality() == share.segments()) {
            return kept.addAllWrites(commit.getWritesList());
        }
        for (Write write : commit.getWritesList()) {
            if (share.held().get(ByteKey.of(write.getKey()).segment(share.segments()))) {
                kept.addWrites(write);
            }
        }
        return kept;
    }
}
