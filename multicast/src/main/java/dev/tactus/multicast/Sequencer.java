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
 * Stamps one term's decisions as it puts them into the log, in batches, and keeps the lease.
 *
 * <p>Each lane has one batch on its way at a time. Decisions gather meanwhile, so the busier the cluster,
 * the more of them share one round of consensus. A hard batch leaves at once, even behind a soft one that
 * has not landed. A soft batch waits for a gap in which no hard work is under way or due, though only for so long.
 * When the term ends, callbacks that have not run never will: their decisions may or may not commit.
 */
public final class Sequencer {

    private static final long TICK_NANOS = Duration.ofMillis(200).toNanos();
    private static final long PUBLISH_DELAY_NANOS = Duration.ofMillis(10).toNanos();
    private static final long GATHER_NANOS = Duration.ofMillis(5).toNanos();
    private static final long GAP_WAIT_NANOS = Duration.ofMillis(10).toNanos();
    private static final long SETTLE_NANOS_PER_TRANSACTION = 200_000;
    private static final long MAX_SETTLE_NANOS = Duration.ofMillis(20).toNanos();
    private static final int SOFT_BATCH_BYTES = 1 << 20;
    /** Takes the place of that while any task is admitted, since a hard commit may be behind one such batch. */
    private static final int GAP_BATCH_BYTES = 64 << 10;
    /** Room for the largest commit of every task. */
    private static final int HARD_BATCH_BYTES = 17 << 20;

    private static final int BACKLOG_BYTES = 24 << 20;
    /** Above that of any transaction. */
    private static final long LEADER_PRIORITY = Long.MAX_VALUE;

    /**
     * Where a term takes over.
     *
     * @param stamp that of the last batch of earlier terms
     * @param uptimeNanos that of the same batch
     * @param estimate the latest that the previous leader's clock could be by now, or zero
     * @param timeOfDay zero if no wall clock can be trusted
     * @param electedAt when this node was elected, by its monotonic clock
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

    /** What the leader is busy with, by which batches are timed and sized. */
    public interface LeaderLoad {
        /** How many soft transactions are open, those that wait here included. */
        int softTransactions();

        /** How many of those can do nothing until others have let go of their keys. */
        int queuedForKeys();

        boolean hasTasks();

        /** Whether some hard run has started, and has yet to ask to commit. */
        boolean hasActiveRuns();

        /** Whether a task's period ends within this time, or ended less than half of it ago with no run since. */
        boolean releaseWithin(long nanos);

        /** Whether more soft commits could cost hard runs the last replica of a segment that they read. */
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

    /** Set while a soft batch could leave, and is held back. */
    private Loop.@Nullable Timer holdTimer;

    /** The format of batches, by which an older release knows that it must not apply them. */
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

    /** Logs a decision of the leader's own, ahead of soft commits. Those that fit a batch keep their order. */
    public void decide(Decision.Builder decision, Runnable delivered) {
        soft.add(LEADER_PRIORITY, 0, decision.build(), Proposal.unconditional(delivered));
        checkSoftBatch();
    }

    /** Queues a soft commit, and returns what withdraws it. That does nothing once it has been offered a stamp. */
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

    /** A safe time could rise. Only a batch can say so, so one is sent soon even if there is nothing to decide. */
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

    /** Sees whether a soft batch can leave. Call it when a gap may have opened. */
    public void checkSoftBatch() {
        scheduleSend(Lane.SOFT, host.loop(), this::trySendSoft);
    }

    /**
     * Runs a task once this node is known to have delivered everything that any leader has
     * acknowledged so far: at once under a live lease, or else after the next batch.
     */
    public void whenLeaderConfirmed(Runnable task) {
        if (holdsLease()) {
            task.run();
        } else {
            awaitingConfirmation.add(task);
            checkSoftBatch();
        }
    }

    /** Whether {@link #whenLeaderConfirmed} would run its task at once. */
    public boolean holdsLease() {
        return !stopped && lease.holds(host.nanos());
    }

    /** A batch of this term has been applied and handed to the participants. */
    public void delivered(OrderedLog.Entry entry) {
        Batch batch = entry.batch();
        InFlightBatch landed = inFlight.poll();
        if (landed == null || batch.getTerm() != start.term() || batch.getSequence() != landed.sequence()) {
            throw new IllegalStateException(
                    "the log gave batch " + batch.getTerm() + "/" + batch.getSequence() + " out of turn");
        }
        busyLanes.remove(landed.lane());
        proposedSinceDelivery = false;
        deliveredPosition = entry.position();
        deliveredStamp = batch.getStamp();
        deliveredHeader = SafeTimes.deliveryHeader(entry).build();
        lease.committed(landed.sentAt());
        roundNanos = host.nanos() - landed.sentAt();
        trySendHard();
        trySendSoft();
        landed.callbacks().forEach(Runnable::run);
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

    private void scheduleSend(Lane lane, Loop loop, Runnable cut) {
        if (!busyLanes.contains(lane) && sendScheduled.add(lane)) {
            loop.execute(() -> {
                sendScheduled.remove(lane);
                cut.run();
            });
        }
    }

    private void trySendHard() {
        if (stopped || hard.isEmpty() || busyLanes.contains(Lane.HARD)) {
            return;
        }
        List<Backlog.Ready> due = new ArrayList<>();
        for (int bytes = 0; !hard.isEmpty() && bytes < HARD_BATCH_BYTES; hard.remove()) {
            due.add(hard.element());
            bytes += hard.element().decision().getSerializedSize();
        }
        log.expediteNext();
        send(Lane.HARD, Batch.newBuilder(), due);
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
     * A round costs every node about the same whatever it carries. So while most transactions at work
     * have yet to join the batch, it waits for them, though for no longer than a round takes.
     */
    private long maxHoldNanos() {
        if (load.replicasOverloaded()) {
            return TICK_NANOS;
        }
        // A batch leaves a wake: the replicas apply it, and its clients begin anew. That should be over by the next
        // release.
        long wake = Math.min(MAX_SETTLE_NANOS, SETTLE_NANOS_PER_TRANSACTION * load.softTransactions());
        if (busyLanes.contains(Lane.HARD) || !hard.isEmpty() || load.hasActiveRuns() || load.releaseWithin(wake)) {
            return GAP_WAIT_NANOS + wake * 3 / 2;
        }
        return enoughJoined() || soft.bytes() >= softBatchBytes() ? 0 : Math.min(roundNanos, GATHER_NANOS);
    }

    /**
     * When most transactions queue for keys, a holder that misses a batch leaves its keys idle for a whole round. Then the
     * batch waits for all holders, and for those to whom the last batch is about to pass its keys.
     */
    private boolean enoughJoined() {
        int atWork = load.softTransactions() - load.queuedForKeys();
        return load.queuedForKeys() > atWork
                ? proposedSinceDelivery && soft.size() >= atWork
                : 2 * soft.size() >= atWork;
    }

    private void holdOrSend(long patience) {
        heldSince = holdTimer == null ? host.nanos() : heldSince;
        long left = heldSince + patience - host.nanos();
        if (left <= 0) {
            sendSoft();
        } else if (holdTimer == null || patience != heldFor) {
            stopHolding();
            heldFor = patience;
            holdTimer = host.loop().schedule(left, () -> {
                // No patience is ever negative, so the next cut sets a new timer if it must wait on.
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

    private void send(Lane lane, Batch.Builder batch, List<Backlog.Ready> due) {
        busyLanes.add(lane);
        List<Runnable> callbacks = new ArrayList<>();
        for (Backlog.Ready next : due) {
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
