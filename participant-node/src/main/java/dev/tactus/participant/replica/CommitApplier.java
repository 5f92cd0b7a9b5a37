package dev.tactus.participant.replica;

import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.SafeTimes;
import dev.tactus.participant.store.AsyncRowStore;
import dev.tactus.participant.store.VersionStore;
import dev.tactus.v1.Algorithm;
import java.util.Map;
import java.util.stream.Collectors;

/** Writes delivered commits to the version histories, and keeps track of each space's safe time. */
public final class CommitApplier {

    /** Told of each write as it is applied. */
    public interface Observer {
        void written(int space, ByteKey key, long point, Write write);
    }

    private final LocalSegments segments;
    private final VersionStore versionStore;
    private final AsyncRowStore store;
    private final VersionCollector collector;
    private final SegmentCopier copier;
    private final DeltaCompactor compactor;
    private Delivery lastHeader = Delivery.getDefaultInstance();
    private Map<SafeTime, Long> holdFirstSeen = Map.of();

    public CommitApplier(
            LocalSegments segments,
            VersionStore versionStore,
            AsyncRowStore store,
            VersionCollector collector,
            SegmentCopier copier) {
        this.copier = copier;
        this.segments = segments;
        this.versionStore = versionStore;
        this.store = store;
        this.collector = collector;
        this.compactor = new DeltaCompactor(segments, versionStore, this::safeTime);
    }

    public void apply(Delivery delivery, Observer observer) {
        if (delivery.getPosition() <= store.applied()) {
            throw new IllegalStateException("position " + delivery.getPosition() + " was delivered again");
        }
        for (Decision decision : delivery.getDecisionsList()) {
            if (decision.hasCommit()) {
                Commit commit = decision.getCommit();
                long point = commit.getPoint() == 0 ? decision.getStamp() : commit.getPoint();
                apply(commit, point, delivery.getPosition(), observer);
            }
        }
        store.advance(delivery.getPosition(), Positions.at(segments.history(), delivery.getStamp()));
        copier.delivered(delivery.getStamp());
        lastHeader = delivery.toBuilder().clearDecisions().build();
        holdFirstSeen = delivery.getSafeTimesList().stream()
                .collect(Collectors.toMap(held -> held, held -> holdFirstSeen.getOrDefault(held, delivery.getStamp())));
        compactor.compactIfUrgent();
        for (Decision decision : delivery.getDecisionsList()) {
            if (decision.hasHorizon()) {
                collector.horizonRaised(decision.getHorizon());
            }
        }
    }

    /** Call it periodically. See {@link DeltaCompactor}. */
    public void compactDeltas() {
        compactor.compactDue();
    }

    /** The stamp of the last delivery. */
    public long stamp() {
        return lastHeader.getStamp();
    }

    /** Every commit of the space with a point at or below this has been applied. */
    public long safeTime(int space) {
        return SafeTimes.of(segments.space(space), lastHeader);
    }

    /** How long the transaction that holds back a space's safe time has been open at least, or zero if none does. */
    public long heldBackNanos(int space) {
        long safe = safeTime(space);
        Long carried = holdFirstSeen.get(
                SafeTime.newBuilder().setSpace(space).setTime(safe).build());
        if (carried == null) {
            return 0;
        }
        // An interval update holds at its snapshot, which in an idle cluster is a whole tick older than itself.
        boolean interval = segments.space(space).getSettings().getAlgorithm() == Algorithm.ALGORITHM_INTERVAL;
        return stamp() - (interval ? carried : safe);
    }

    private void apply(Commit commit, long point, long position, Observer observer) {
        if (point <= safeTime(commit.getSpace())) {
            throw new IllegalStateException("a commit landed at " + point + ", which was already safe");
        }
        for (Write write : commit.getWritesList()) {
            ByteKey key = ByteKey.of(write.getKey());
            SegmentId segment = SegmentId.of(segments.space(commit.getSpace()), key);
            boolean whole = segments.isWhole(segment);
            if (whole || !copier.willFetch(segment, key, point, position)) {
                versionStore.write(segment, key, point, write);
            }
            if (whole && write.hasDelta()) {
                compactor.added(segment, key);
            }
            collector.written(segment);
            observer.written(commit.getSpace(), key, point, write);
        }
    }
}
