package dev.tactus.participant.replica;

import dev.tactus.internal.format.Key;
import dev.tactus.internal.format.Positions;
import dev.tactus.internal.format.SegmentId;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.Write;
import dev.tactus.multicast.SafeTimes;
import dev.tactus.participant.store.Disk;
import dev.tactus.participant.store.Histories;
import dev.tactus.v1.Algorithm;
import java.util.Map;
import java.util.stream.Collectors;

/** Writes delivered commits to the version histories, and keeps track of each space's safe time. */
public final class Applier {

    /** Hears of each write as it is applied. */
    public interface Observer {
        void written(int space, Key key, long point, Write write);
    }

    private final Segments segments;
    private final Histories histories;
    private final Disk disk;
    private final Cleaner cleaner;
    private final Copier copier;
    private final Folder folder;
    private Delivery times = Delivery.getDefaultInstance();
    private Map<SafeTime, Long> firstCarried = Map.of();

    public Applier(Segments segments, Histories histories, Disk disk, Cleaner cleaner, Copier copier) {
        this.copier = copier;
        this.segments = segments;
        this.histories = histories;
        this.disk = disk;
        this.cleaner = cleaner;
        this.folder = new Folder(segments, histories, this::safeTime);
    }

    public void apply(Delivery delivery, Observer observer) {
        if (delivery.getPosition() <= disk.applied()) {
            throw new IllegalStateException("position " + delivery.getPosition() + " was delivered again");
        }
        for (Decision decision : delivery.getDecisionsList()) {
            if (decision.hasCommit()) {
                Commit commit = decision.getCommit();
                apply(
                        commit,
                        commit.getPoint() == 0 ? decision.getStamp() : commit.getPoint(),
                        delivery.getPosition(),
                        observer);
            }
        }
        disk.advance(delivery.getPosition(), Positions.at(segments.history(), delivery.getStamp()));
        copier.delivered(delivery.getStamp());
        times = delivery.toBuilder().clearDecisions().build();
        firstCarried = delivery.getSafeTimesList().stream()
                .collect(Collectors.toMap(held -> held, held -> firstCarried.getOrDefault(held, delivery.getStamp())));
        folder.foldIfUrgent();
        for (Decision decision : delivery.getDecisionsList()) {
            if (decision.hasHorizon()) {
                cleaner.raised(decision.getHorizon());
            }
        }
    }

    /** Shortens the runs of deltas that have grown long. Call it now and then. */
    public void foldDue() {
        folder.foldDue();
    }

    /** Of the last delivery. */
    public long stamp() {
        return times.getStamp();
    }

    /** Every commit of the space with a point at or below this has been applied. */
    public long safeTime(int space) {
        return SafeTimes.of(segments.space(space), times);
    }

    /** How long the update that holds a space's safe time back is known to have been open, or zero if none does. */
    public long heldBack(int space) {
        long safe = safeTime(space);
        Long carried = firstCarried.get(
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
            Key key = Key.of(write.getKey());
            SegmentId segment = segments.segmentOf(commit.getSpace(), key);
            boolean whole = segments.isWhole(segment);
            if (whole || !copier.fetches(segment, key, point, position)) {
                histories.write(segment, key, point, write);
            }
            if (whole && write.hasDelta()) {
                folder.added(segment, key);
            }
            cleaner.written(segment);
            observer.written(commit.getSpace(), key, point, write);
        }
    }
}
