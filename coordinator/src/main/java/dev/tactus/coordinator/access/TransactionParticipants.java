package dev.tactus.coordinator.access;

import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.concurrency.leader.PendingRequests;
import dev.tactus.coordinator.routing.OwnershipEpoch;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Release;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.v1.Reason;
import java.util.LinkedHashSet;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/**
 * The owners that one root has involved. It sends them the root's requests, records the epochs that the root relies
 * on, and tells each of them when the root has ended.
 */
public final class TransactionParticipants {
    final RootContext root;
    public final ReadTimestamp timestamp;
    private final SegmentRouter router;
    private final SpaceStatistics statistics;
    private final Set<OwnershipEpoch> reliedOn = new LinkedHashSet<>(4);
    private final Set<ParticipantFeed> owners = new LinkedHashSet<>(4);
    /** The keys over which the root has lost a conflict. Empty if it was wounded instead. */
    public final Set<ByteKey> contested = new LinkedHashSet<>(0);

    private boolean askedForKeys;

    public TransactionParticipants(
            RootContext root, ReadTimestamp timestamp, SegmentRouter router, SpaceStatistics statistics) {
        this.root = root;
        this.timestamp = timestamp;
        this.router = router;
        this.statistics = statistics;
    }

    /** Whether an epoch has ended in which an owner held something for the root, so that the root must abort. */
    public boolean lostAnOwner() {
        return reliedOn.stream().anyMatch(OwnershipEpoch::ended);
    }

    /**
     * Sends a request to an owner, and returns its tag. If the answer is a conflict, the root is aborted.
     *
     * @param lost runs if the owner is lost and that has not aborted the root
     */
    public long ask(
            PendingRequests pending,
            ParticipantFeed owner,
            OwnerRequest.Builder request,
            Consumer<OwnerReply> reader,
            Runnable lost) {
        if (owners.add(owner)) {
            root.lifecycle().acquire(TransactionLifecycle.Until.ENDED, () -> () -> release(owner));
        }
        askedForKeys |= !request.hasPick();
        boolean reads =
                request.hasScan() || (request.hasRead() && !request.getRead().getForUpdate());
        statistics.traced(reads && root.rule().readMode() == LeaderRule.ReadMode.PINNED);
        // A reservation must not fix the snapshot, which has to include the commits that it waited for.
        boolean timeless = request.hasTake() && root.rule().validates();
        request.setSpace(root.space().getId())
                .setTransaction(root.number())
                .setPriority(root.options().priority())
                .setBorn(root.firstBegan())
                .setTime(timeless ? 0 : request.hasPick() ? timestamp.provisionalTime() : timestamp.time());
        Consumer<OwnerReply> answered = reply -> {
            statistics.answered(reply);
            if (reply.hasConflict()) {
                conflict(ByteKey.of(reply.getConflict()));
            } else {
                reader.accept(reply);
            }
        };
        return pending.ask(owner, request, answered, lost);
    }

    /** Aborts the root, because another transaction got to a key first. */
    public void conflict(ByteKey key) {
        contested.add(key);
        root.abort().accept(Failures.of(Reason.REASON_CONFLICT, root.rule().describeConflict(key) + "; run it again"));
    }

    /** Whether the root has asked an owner for anything but an item of a queue. */
    boolean askedForKeys() {
        return askedForKeys;
    }

    /** Null while the segment has none. If that lasts, the root is aborted. */
    @Nullable
    OwnershipEpoch owner(int segment) {
        return find(segment, router::owner);
    }

    /** As {@link #owner}. If the request will make the owner hold something, the root relies on its epoch. */
    @Nullable
    ParticipantFeed ownerFeed(int segment, boolean willHold) {
        OwnershipEpoch owner = owner(segment);
        if (owner != null && willHold) {
            relyOn(owner);
        }
        return owner == null ? null : owner.feed;
    }

    /** As {@link #owner}, but any replica will do. */
    @Nullable
    ParticipantFeed replica(int segment) {
        return find(segment, router::replica);
    }

    /** From now on the end of this epoch aborts the root. */
    void relyOn(OwnershipEpoch epoch) {
        reliedOn.add(epoch);
    }

    private <T> @Nullable T find(int index, Function<SegmentId, @Nullable T> lookup) {
        SegmentId segment = new SegmentId(root.space().getId(), index);
        T found = lookup.apply(segment);
        if (found == null) {
            router.failIfUnavailable(segment, root.abort());
        }
        return found;
    }

    private void release(ParticipantFeed owner) {
        Release.Builder release = Release.newBuilder()
                .setTransaction(root.number())
                .setPoint(root.lifecycle().commitPoint());
        owner.send(LinkMessage.newBuilder().setRelease(release));
    }
}
