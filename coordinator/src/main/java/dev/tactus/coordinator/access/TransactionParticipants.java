package dev.tactus.coordinator.access;

import dev.tactus.concurrency.tree.PendingRequests;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.hierarchy.Hierarchy;
import dev.tactus.coordinator.load.ResultMemoryPool;
import dev.tactus.coordinator.routing.OwnershipEpoch;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.internal.keyspace.SegmentId;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.OwnerReply;
import dev.tactus.internal.v1.OwnerRequest;
import dev.tactus.internal.v1.Release;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.ParticipantFeed;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.Collection;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;
import java.util.function.Consumer;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One root as the owners know it: its time, the tenures that it relies on, and who must hear of its end. */
public final class TransactionParticipants {
    private static final long BUSY_NANOS = Duration.ofMillis(200).toNanos();

    /** The parts of the leader that a transaction works through. */
    public record Leader(
            SegmentRouter router,
            Sequencer sequencer,
            Hierarchies hierarchies,
            SpaceStatistics statistics,
            ResultMemoryPool.Share results) {}

    private final Leader leader;
    private final long number;
    private final TransactionOptions options;
    private final Method method;
    private final long born;
    private final TransactionLifecycle lifecycle;
    private final Consumer<Failure> abort;
    private final Set<OwnershipEpoch> reliedOn = new LinkedHashSet<>(4);
    private final Set<ParticipantFeed> asked = new LinkedHashSet<>(4);
    private final Set<ByteKey> contested = new LinkedHashSet<>(0);
    /** When it reads the other spaces of its hierarchy. */
    private Map<Integer, Long> links;

    private Runnable releaseSafeTime = () -> {};
    private Runnable endActivity = () -> {};
    private long time;

    /** Something other than a pick has depended on its time. */
    private boolean timeUsed;

    /** It has asked an owner for something other than an item. */
    private boolean askedForKeys;

    private long busySince;

    /** @param abort aborts the root */
    public TransactionParticipants(
            Leader leader,
            long number,
            TransactionOptions options,
            long born,
            TransactionLifecycle lifecycle,
            Consumer<Failure> abort) {
        this.lifecycle = lifecycle;
        this.leader = leader;
        this.number = number;
        this.options = options;
        this.method = Method.of(options);
        this.born = born;
        this.abort = abort;
        this.links = options.wall();
        this.time = links.getOrDefault(space().getId(), 0L);
    }

    /** The latest time at which it may read another space. */
    public long latestOf(SpaceRecord other) {
        timeUsed = true;
        return links.getOrDefault(other.getId(), leader.sequencer().safeTime(other));
    }

    /** The same root as it reads another space: at a snapshot, leaving no trace. */
    public TransactionParticipants snapshotOf(SpaceRecord other, long snapshot) {
        Map<Integer, Long> at = Map.of(other.getId(), snapshot);
        return new TransactionParticipants(
                leader,
                number,
                new TransactionOptions(
                        other, true, options.priority(), options.arrival(), options.deadline(), null, at),
                born,
                lifecycle,
                abort);
    }

    /** Whether it has a time for another space of its hierarchy. Asking fixes its own. */
    public boolean reaches(int other) {
        time();
        return links.containsKey(other);
    }

    /** It does not read another space of its hierarchy below this time. The largest long if it has none for that space. */
    public long floor(int other) {
        return links.getOrDefault(other, Long.MAX_VALUE);
    }

    /** Whether it is an update that has taken its time. */
    public boolean active() {
        return time != 0 && !options.readOnly();
    }

    public TransactionLifecycle lifecycle() {
        return lifecycle;
    }

    public Method method() {
        return method;
    }

    /**
     * The time as of which it reads, fixed when it first asks: the last delivered stamp, a stamp of its
     * own under timestamp order, and under locking whatever is latest.
     */
    public long time() {
        timeUsed = true;
        return provisionalTime();
    }

    /** As {@link #time}, for a pick, which leaves the time free to change if it gets no item. */
    long provisionalTime() {
        if (time == 0) {
            Sequencer sequencer = leader.sequencer();
            time = switch (method) {
                case OPTIMISTIC, INTERVAL, HARD -> sequencer.deliveredStamp();
                case TIMESTAMP -> sequencer.clock().nextStamp();
                case LOCKING -> Long.MAX_VALUE;
            };

            Hierarchy hierarchy = leader.hierarchies().of(space().getId());
            if (hierarchy != null) {
                links = hierarchy.links(space().getId(), time);
            }
            if (method.backdates() && !options.readOnly()) {
                holdTime(hierarchy);
            }
        }
        return time;
    }

    /** The safe time may pass a commit that is in the batch being made, but the hierarchy counts it until it is delivered. */
    private void holdTime(@Nullable Hierarchy hierarchy) {
        Sequencer sequencer = leader.sequencer();
        releaseSafeTime = lifecycle.acquire(TransactionLifecycle.Until.DECIDED, () -> {
            sequencer.safeTimes().hold(space().getId(), number, floor());
            return () -> sequencer.safeTimes().release(space().getId(), number);
        });
        endActivity = lifecycle.acquire(TransactionLifecycle.Until.RELEASED, () -> {
            Runnable end = hierarchy == null ? () -> {} : hierarchy.begin(space().getId(), time, abort);
            return () -> {
                end.run();
                sequencer.publishSafeTimesSoon();
            };
        });
    }

    /** Gives up its time unless anything but a pick has depended on that, and returns whether it has none now. */
    boolean forgetTime() {
        if (!timeUsed) {
            releaseSafeTime.run();
            endActivity.run();
            links = options.wall();
            time = 0;
        }
        return !timeUsed;
    }

    boolean timeUsed() {
        return timeUsed;
    }

    boolean askedForKeys() {
        return askedForKeys;
    }

    /** It neither reads below this time nor writes at or below it. The largest long until it has a time. */
    public long floor() {
        return time == 0 ? Long.MAX_VALUE : method == Method.TIMESTAMP ? time - 1 : time;
    }

    /** Whether an owner that held something for it has lost its tenure. */
    public boolean doomed() {
        return reliedOn.stream().anyMatch(OwnershipEpoch::ended);
    }

    /** Null while one of the segments has no owner. Otherwise the transaction relies on them all from now on. */
    public @Nullable KeysByOwner divide(
            Collection<ByteKey> reads, List<KeyRange> ranges, Collection<ByteKey> writes, Collection<ByteKey> others) {
        return KeysByOwner.of(this, reads, ranges, writes, others);
    }

    /**
     * Asks an owner for something, and returns the request's tag. A conflict aborts the root.
     *
     * @param lost runs if the owner is lost and that has not aborted the root
     */
    public long ask(
            PendingRequests pendingRequests,
            ParticipantFeed owner,
            OwnerRequest.Builder request,
            Consumer<OwnerReply> reader,
            Runnable lost) {
        if (asked.add(owner)) {
            lifecycle.acquire(
                    TransactionLifecycle.Until.RELEASED,
                    () -> () -> owner.send(LinkMessage.newBuilder()
                            .setRelease(Release.newBuilder()
                                    .setTransaction(number)
                                    .setPoint(lifecycle.end().point()))));
        }
        askedForKeys |= !request.hasPick();
        leader.statistics()
                .traced(method.backdates()
                        && (request.hasScan()
                                || (request.hasRead() && !request.getRead().getForUpdate())));
        // A reservation must not fix the snapshot, which has to include whatever it waited for.
        boolean timeless = request.hasTake() && method.validates();
        request.setSpace(space().getId())
                .setTransaction(number)
                .setPriority(options.priority())
                .setBorn(born)
                .setTime(timeless ? 0 : request.hasPick() ? provisionalTime() : time());
        return pendingRequests.ask(
                owner,
                request,
                reply -> {
                    leader.statistics().answered(reply);
                    if (reply.hasConflict()) {
                        conflict(ByteKey.of(reply.getConflict()));
                    } else {
                        reader.accept(reply);
                    }
                },
                lost);
    }

    /** Counts what a read has brought, and returns false if there is no room for it, which has aborted the root. */
    boolean hasRoomFor(OwnerReply reply) {
        busySince = 0;
        return allows(leader.results().take(reply.getSerializedSize()));
    }

    /** A replica was too busy for a read. Returns false if none has been served for so long that this has aborted the root. */
    boolean outlastsBusy() {
        long now = leader.sequencer().clock().now();
        busySince = busySince == 0 ? now : busySince;
        return allows(now - busySince < BUSY_NANOS);
    }

    private boolean allows(boolean room) {
        if (!room) {
            abort.accept(ResultMemoryPool.FULL);
        }
        return room;
    }

    /** What has been read for it so far has been handed on, or is needed no more. */
    public void resultsGone() {
        leader.results().release();
    }

    /** Aborts the root, because another transaction got to a key first. */
    public void conflict(ByteKey key) {
        contested.add(key);
        String cause = method == Method.TIMESTAMP
                ? " was used by a later transaction before this one could write it"
                : " was written by another transaction after this one read it";
        abort.accept(Failures.of(Reason.REASON_CONFLICT, key + cause + "; run it again"));
    }

    /** Aborts the root, because the item that it has waited for cannot be taken as of its time. */
    public void missedItem(ByteKey item) {
        abort.accept(
                Failures.of(
                        Reason.REASON_CONFLICT,
                        item
                                + " became free after this transaction had begun to read, so only a new attempt can take it; run it again"));
    }

    /** Counts a wait for another transaction that takes place at the leader. */
    public void waited() {
        leader.statistics().waited();
    }

    SpaceRecord space() {
        return options.space();
    }

    long nextStamp() {
        return leader.sequencer().clock().nextStamp();
    }

    /** The keys over which it has lost a conflict. Empty if it was wounded instead. */
    public Set<ByteKey> contested() {
        return contested;
    }

    int segment(ByteKey key) {
        return key.segment(space().getSegmentsCount());
    }

    @Nullable
    OwnershipEpoch owner(int segment) {
        return find(segment, leader.router()::owner);
    }

    @Nullable
    ParticipantFeed replica(int segment) {
        return find(segment, leader.router()::replica);
    }

    private <T> @Nullable T find(int index, Function<SegmentId, @Nullable T> lookup) {
        SegmentId segment = new SegmentId(space().getId(), index);
        T found = lookup.apply(segment);
        if (found == null) {
            leader.router().failIfUnavailable(segment, abort);
        }
        return found;
    }

    /** From now on the end of this tenure aborts the root. */
    void relyOn(OwnershipEpoch ownership) {
        reliedOn.add(ownership);
    }
}
