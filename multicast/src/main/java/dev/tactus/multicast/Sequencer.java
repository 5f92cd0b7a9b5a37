package dev.tactus.multicast;

import dev.tactus.clock.ClusterClock;
import dev.tactus.clock.Loop;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.link.Host;
import java.time.Duration;
import java.util.ArrayDeque;
import java.util.ArrayList;
import java.util.EnumSet;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * Stamps one term's decisions, appends them to the log in batches, and keeps the leader's lease.
 *
 * <p>Each lane (hard and soft) has at most one batch in flight. Decisions queue meanwhile, so under load more of them
 * share a round of consensus. A hard batch leaves at once, even while a soft one is in flight. A soft batch waits a
 * bounded time for a gap in which no hard work is running or due. When the term ends, pending callbacks never run:
 * their decisions may or may not commit.
 */
public final class Sequencer {

    private static final long TICK_NANOS = Duration.ofMillis(200).toNanos();
    private static final long PUBLISH_DELAY_NANOS = Duration.ofMillis(10).toNanos();
    private static final long GATHER_NANOS = Duration.ofMillis(5).toNanos();
    private static final long GAP_WAIT_NANOS = Duration.ofMillis(10).toNanos();
    private static final long SETTLE_NANOS_PER_TRANSACTION = 200_000;
    private static final long MAX_SETTLE_NANOS = Duration.ofMillis(20).toNanos();
    private static final int SOFT_BATCH_BYTES = 1 << 20;
    /** The soft limit while any task is admitted, since a hard commit may queue behind one soft batch. */
    private static final int GAP_BATCH_BYTES = 64 << 10;
    /** Room for the largest commit of every task. */
    private static final int HARD_BATCH_BYTES = 17 << 20;

    private static final int BACKLOG_BYTES = 24 << 20;
    /** Above that of any transaction. */
    private static final long LEADER_PRIORITY = Long.MAX_VALUE;

    /**
     * The state in which a term begins.
     *
     * @param stamp of the last batch of earlier terms
     * @param uptimeNanos of the same batch
     * @param estimate the latest that the previous leader's clock could be by now, or zero
     * @param timeOfDay zero if no wall clock can be trusted
     * @param electedAt by this node's monotonic clock
     * @param alone whether this node is the only coordinator
     */
    public record TermStart(
            long term,
            long stamp,
            long uptimeNanos,
            long estimate,
            long timeOfDay,
            long electedAt,
            boolean alone,
            int featureLevel) {}

    /** The leader's current load, which decides when batches leave and how large they are. */
    public interface LeaderLoad {
        /** How many soft transactions are open, those that wait here included. */
        int softTransactions();

        /** How many of the open soft transactions are blocked on keys that others hold. */
        int queuedForKeys();

        boolean hasTasks();

        /** Whether some hard run has started, and has yet to ask to commit. */
        boolean hasActiveRuns();

        /** Whether a task's period ends within this time, or ended less than half of it ago with no run since. */
        boolean releaseWithin(long nanos);

        /** Whether more soft commits could disconnect the last replica of a segment that hard runs read. */
        boolean replicasOverloaded();
    }

    private record InFlightBatch(Lane lane, long sequence, long sentAt, List<Runnable> callbacks) {}

    private final Host host;
    private final OrderedLog log;
    private final TermStart start;
    private final LeaderLoad load;
    private final ClusterClock clock;
    private final LeaderLease lease;
    private final Backlog soft = new Backlog();
    private final ArrayDeque<Backlog.Ready> hard = new ArrayDeque<>();
    private final ArrayDeque<InFlightBatch> inFlight = new ArrayDeque<>();
    private final Set<Lane> busyLanes = EnumSet.noneOf(Lane.class);
    private final Set<Lane> sendScheduled = EnumSet.noneOf(Lane.class);
    private final List<Runnable> awaitingConfirmation = new ArrayList<>();
    private final SafeTimes safeTimes = new SafeTimes();

    /** Set while a soft batch is ready but is being held back. */
    private Loop.@Nullable Timer holdTimer;

    /** Written as each batch's format, so that an older release refuses batches that it cannot apply. */
    private int featureLevel;

    private long heldSince;
    private long heldFor;
    private long roundNanos;
    private long sequence;
    private long deliveredPosition;
    private long deliveredStamp;
    private Delivery deliveredHeader = Delivery.getDefaultInstance();
    private long lastSentAt;
    private boolean proposedSinceDelivery;
    private boolean safeTimesStale;
    private boolean publishScheduled;
    private boolean stopped;

    /** @param position that of the last batch of earlier terms */
    public Sequencer(Host host, OrderedLog log, TermStart start, long position, LeaderLoad load) {
        this.host = host;
        this.log = log;
        this.start = start;
        this.load = load;
        this.featureLevel = start.featureLevel();
        this.clock = new ClusterClock(host.clock(), start.stamp(), start.estimate(), start.timeOfDay());
        this.lease = new LeaderLease(start.electedAt(), start.alone());
        this.deliveredPosition = position;
        this.deliveredStamp = start.stamp();
        this.lastSentAt = host.nanos() - TICK_NANOS;
        host.loop().execute(this::tick);
        host.loop().schedule(Math.max(0, lease.nanosToStart(host.nanos())), this::checkSoftBatch);
    }

    public long term() {
        return start.term();
    }

    public ClusterClock clock() {
        return clock;
    }

    public SafeTimes safeTimes() {
        return safeTimes;
    }

    /** The stamp of the last delivered batch: every commit at or below it is on the live feeds. */
    public long deliveredStamp() {
        return deliveredStamp;
    }

    /** The latest safe time of a space that is on the live feeds. Call it once a batch of this term has been delivered. */
    public long safeTime(SpaceRecord space) {
        return SafeTimes.of(space, deliveredHeader);
    }

    /** How long the oldest batch that is on its way has waited for the log, or zero if there is none. */
    public long uncommittedNanos() {
        return inFlight.isEmpty() ? 0 : host.nanos() - inFlight.element().sentAt();
    }

    /** Whether so much is waiting for the log that new soft work should be refused. */
    public boolean backlogged() {
        return soft.bytes() > BACKLOG_BYTES;
    }

    /** Whether, at the present pace, a small soft commit of this priority would wait for longer than this. */
    public boolean waitExceeds(long nanos, int priority) {
        return soft.exceeds(1 + nanos / Math.max(1_000, roundNanos), softBatchBytes(), priority);
    }

    /** Logs a decision of the leader's own, ahead of soft commits. Those that need no staging keep their order. */
    public void decide(Decision.Builder decision, Runnable delivered) {
        soft.add(LEADER_PRIORITY, 0, decision.build(), Proposal.unconditional(delivered));
        checkSoftBatch();
    }

    /** Queues a soft commit. The result withdraws it, unless it has already been offered a stamp. */
    public Runnable proposeSoft(int priority, long deadline, Decision decision, Proposal proposal) {
        proposedSinceDelivery = true;
        checkSoftBatch();
        return soft.add(priority, deadline, decision, proposal);
    }

    /** Queues a decision of a hard run, which must be small. */
    public void proposeHard(Decision decision, Proposal proposal) {
        hard.add(new Backlog.Ready(decision, proposal));
        scheduleSend(Lane.HARD, host.loop().urgent(), this::trySendHard);
    }

    /** Call it when a safe time could rise. Only batches carry safe times, so one is sent soon, even if empty. */
    public void publishSafeTimesSoon() {
        safeTimesStale = true;
        if (!publishScheduled) {
            publishScheduled = true;
            host.loop().schedule(PUBLISH_DELAY_NANOS, () -> {
                publishScheduled = false;
                if (stopped || !safeTimesStale) {
                    return;
                }

                if (inFlight.isEmpty() && soft.isEmpty()) {
                    sendSoft();
                } else {
                    publishSafeTimesSoon();
                }
            });
        }
    }

    /** Schedules a check of whether a soft batch can leave. Call it when a gap in hard work may have opened. */
    public void checkSoftBatch() {
        scheduleSend(Lane.SOFT, host.loop(), this::trySendSoft);
    }

    /**
     * Runs a task once this node is known to have delivered every commit that any leader has acknowledged: at once
     * under a live lease, or else after the next batch commits.
     */
    public void whenLeaderConfirmed(Runnable task) {
        if (holdsLease()) {
            task.run();
        } else {
            awaitingConfirmation.add(task);
            checkSoftBatch();
        }
    }

    public boolean holdsLease() {
        return !stopped && lease.holds(host.nanos());
    }

    /** Call it when a batch of this term has been applied and handed to the participants. */
    public void delivered(OrderedLog.Entry entry) {
        Batch batch = entry.batch();
        InFlightBatch oldest = inFlight.poll();
        if (oldest == null || batch.getTerm() != start.term() || batch.getSequence() != oldest.sequence()) {
            throw new IllegalStateException(
                    "the log gave batch " + batch.getTerm() + "/" + batch.getSequence() + " out of turn");
        }
        busyLanes.remove(oldest.lane());
        proposedSinceDelivery = false;
        deliveredPosition = entry.position();
        deliveredStamp = batch.getStamp();
        deliveredHeader = SafeTimes.deliveryHeader(entry).build();
        lease.committed(oldest.sentAt());
        roundNanos = host.nanos() - oldest.sentAt();
        trySendHard();
        trySendSoft();
        oldest.callbacks().forEach(Runnable::run);
    }

    public void stop() {
        stopped = true;
    }

    private void tick() {
        if (stopped) {
            return;
        }
        if (inFlight.isEmpty() && host.nanos() - lastSentAt >= TICK_NANOS) {
            sendSoft();
        }
        long untilDue = lastSentAt + TICK_NANOS - host.nanos();
        host.loop().schedule(untilDue > 0 ? untilDue : TICK_NANOS, this::tick);
    }

    private void scheduleSend(Lane lane, Loop loop, Runnable trySend) {
        if (!busyLanes.contains(lane) && sendScheduled.add(lane)) {
            loop.execute(() -> {
                sendScheduled.remove(lane);
                trySend.run();
            });
        }
    }

    private void trySendHard() {
        if (stopped || hard.isEmpty() || busyLanes.contains(Lane.HARD)) {
            return;
        }
        List<Backlog.Ready> ready = new ArrayList<>();
        for (int bytes = 0; !hard.isEmpty() && bytes < HARD_BATCH_BYTES; hard.remove()) {
            ready.add(hard.element());
            bytes += hard.element().decision().getSerializedSize();
        }
        log.expediteNext();
        send(Lane.HARD, Batch.newBuilder(), ready);
    }

    private void trySendSoft() {
        if (stopped || busyLanes.contains(Lane.SOFT)) {
            return;
        }
        if (needsConfirmation()) {
            sendSoft();
        } else if (soft.isEmpty()) {
            stopHolding();
        } else {
            holdOrSend(maxHoldNanos());
        }
    }

    /**
     * How long a soft batch may be held back. A round of consensus costs about the same whatever it carries, so while
     * most active transactions have yet to join the batch, it waits for them for up to one round.
     */
    private long maxHoldNanos() {
        if (load.replicasOverloaded()) {
            return TICK_NANOS;
        }
        // A batch causes more work: replicas apply it, and its clients begin again. That should end before a release.
        long settle = Math.min(MAX_SETTLE_NANOS, SETTLE_NANOS_PER_TRANSACTION * load.softTransactions());
        if (busyLanes.contains(Lane.HARD) || !hard.isEmpty() || load.hasActiveRuns() || load.releaseWithin(settle)) {
            return GAP_WAIT_NANOS + settle * 3 / 2;
        }
        return enoughJoined() || soft.bytes() >= softBatchBytes() ? 0 : Math.min(roundNanos, GATHER_NANOS);
    }

    /**
     * Whether half of the active transactions have joined the batch. Under contention, a lock holder that misses a
     * batch leaves its keys idle for a whole round, so then the batch waits for all holders, including those that the
     * previous batch is about to unblock.
     */
    private boolean enoughJoined() {
        int atWork = load.softTransactions() - load.queuedForKeys();
        return load.queuedForKeys() > atWork
                ? proposedSinceDelivery && soft.size() >= atWork
                : 2 * soft.size() >= atWork;
    }

    private void holdOrSend(long limit) {
        heldSince = holdTimer == null ? host.nanos() : heldSince;
        long left = heldSince + limit - host.nanos();
        if (left <= 0) {
            sendSoft();
        } else if (holdTimer == null || limit != heldFor) {
            stopHolding();
            heldFor = limit;
            holdTimer = host.loop().schedule(left, () -> {
                // No limit is negative, so the next check sets a new timer if it must keep waiting.
                heldFor = -1;
                trySendSoft();
            });
        }
    }

    private void stopHolding() {
        if (holdTimer != null) {
            holdTimer.cancel();
            holdTimer = null;
        }
    }

    private int softBatchBytes() {
        return load.hasTasks() ? GAP_BATCH_BYTES : SOFT_BATCH_BYTES;
    }

    private boolean needsConfirmation() {
        return !awaitingConfirmation.isEmpty() && lease.nanosToStart(host.nanos()) <= 0;
    }

    private void sendSoft() {
        stopHolding();
        Batch.Builder batch = Batch.newBuilder();
        send(Lane.SOFT, batch, soft.take(softBatchBytes(), deliveredPosition, batch));
    }

    private void send(Lane lane, Batch.Builder batch, List<Backlog.Ready> ready) {
        busyLanes.add(lane);
        List<Runnable> callbacks = new ArrayList<>();
        for (Backlog.Ready next : ready) {
            long stamp = clock.nextStamp();
            Decision.Builder decision = next.decision().toBuilder().setStamp(stamp);
            if (next.proposal().accept(stamp, decision)) {
                batch.addDecisions(decision).setStamp(stamp);
                callbacks.add(next.proposal()::delivered);
                featureLevel = Math.max(featureLevel, decision.getFeatureLevel());
            }
        }
        if (callbacks.isEmpty()) {
            batch.setStamp(clock.nextStamp());
        }
        if (needsConfirmation()) {
            callbacks.addAll(awaitingConfirmation);
            awaitingConfirmation.clear();
        }
        lastSentAt = host.nanos();
        safeTimesStale = false;
        inFlight.add(new InFlightBatch(lane, ++sequence, lastSentAt, callbacks));
        log.append(batch.setFormat(featureLevel)
                .setTerm(start.term())
                .setSequence(sequence)
                .setUptimeNanos(start.uptimeNanos() + clock.elapsedNanos())
                .setSafeTime(deliveredStamp)
                .addAllSafeTimes(safeTimes.below(deliveredStamp))
                .build());
    }
}
