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
    private static final long FOLLOW_UP_NANOS = Duration.ofMillis(10).toNanos();
    private static final long GATHER_NANOS = Duration.ofMillis(5).toNanos();
    private static final long GAP_WAIT_NANOS = Duration.ofMillis(10).toNanos();
    private static final long WAKE_NANOS_PER_TRANSACTION = 200_000;
    private static final long LONGEST_WAKE_NANOS = Duration.ofMillis(20).toNanos();
    private static final int SOFT_BATCH_BYTES = 1 << 20;
    /** Takes the place of that while any task is admitted, since a hard commit may be behind one such batch. */
    private static final int GAP_BATCH_BYTES = 64 << 10;
    /** Room for the largest commit of every task. */
    private static final int HARD_BATCH_BYTES = 17 << 20;

    private static final int BACKLOG_BYTES = 24 << 20;
    /** Above that of any transaction. */
    private static final long UPKEEP_PRIORITY = Long.MAX_VALUE;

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
    public record Start(
            long term,
            long stamp,
            long uptimeNanos,
            long estimate,
            long timeOfDay,
            long electedAt,
            boolean alone,
            int featureLevel) {}

    /** What the leader is busy with, by which batches are timed and sized. */
    public interface Demand {
        /** How many soft transactions are open, those that wait here included. */
        int softTransactions();

        /** How many of those can do nothing until others have let go of their keys. */
        int queuedForKeys();

        boolean hasTasks();

        /** Whether some hard run has started, and has yet to ask to commit. */
        boolean runsAtWork();

        /** Whether a task's period ends within this time, or ended less than half of it ago with no run since. */
        boolean releaseWithin(long nanos);

        /** Whether more soft commits could cost hard runs the last replica of a segment that they read. */
        boolean replicasSwamped();
    }

    private record Flight(Lane lane, long sequence, long sentAt, List<Runnable> callbacks) {}

    private final Host host;
    private final OrderedLog log;
    private final Start start;
    private final Demand demand;
    private final ClusterClock clock;
    private final Lease lease;
    private final Backlog soft = new Backlog();
    private final ArrayDeque<Backlog.Due> hard = new ArrayDeque<>();
    private final ArrayDeque<Flight> flights = new ArrayDeque<>();
    private final Set<Lane> flying = EnumSet.noneOf(Lane.class);
    private final Set<Lane> cutQueued = EnumSet.noneOf(Lane.class);
    private final List<Runnable> awaitingProof = new ArrayList<>();
    private final SafeTimes safeTimes = new SafeTimes();

    /** Set while a soft batch could leave, and is held back. */
    private Loop.@Nullable Timer holding;

    /** The format of batches, by which an older release knows that it must not apply them. */
    private int featureLevel;

    private long heldSince;
    private long heldFor;
    private long roundNanos;
    private long sequence;
    private long deliveredPosition;
    private long deliveredStamp;
    private Delivery deliveredHead = Delivery.getDefaultInstance();
    private long lastSentAt;
    private boolean joinedSinceLanding;
    private boolean followUpWanted;
    private boolean followUpQueued;
    private boolean stopped;

    /** @param position that of the last batch of earlier terms */
    public Sequencer(Host host, OrderedLog log, Start start, long position, Demand demand) {
        this.host = host;
        this.log = log;
        this.start = start;
        this.demand = demand;
        this.featureLevel = start.featureLevel();
        this.clock = new ClusterClock(host.clock(), start.stamp(), start.estimate(), start.timeOfDay());
        this.lease = new Lease(start.electedAt(), start.alone());
        this.deliveredPosition = position;
        this.deliveredStamp = start.stamp();
        this.lastSentAt = host.nanos() - TICK_NANOS;
        host.loop().execute(this::tick);
        host.loop().schedule(Math.max(0, lease.nanosToStart(host.nanos())), this::review);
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
        return SafeTimes.of(space, deliveredHead);
    }

    /** How long the oldest batch that is on its way has waited for the log, or zero if there is none. */
    public long uncommittedNanos() {
        return flights.isEmpty() ? 0 : host.nanos() - flights.element().sentAt();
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
        soft.add(UPKEEP_PRIORITY, 0, decision.build(), Proposal.certain(delivered));
        review();
    }

    /** Queues a soft commit, and returns what withdraws it. That does nothing once it has been offered a stamp. */
    public Runnable proposeSoft(int priority, long deadline, Decision decision, Proposal proposal) {
        joinedSinceLanding = true;
        review();
        return soft.add(priority, deadline, decision, proposal);
    }

    /** Queues a decision of a hard run, which must be small. */
    public void proposeHard(Decision decision, Proposal proposal) {
        hard.add(new Backlog.Due(decision, proposal));
        soon(Lane.HARD, host.loop().urgent(), this::cutHard);
    }

    /** A safe time could rise. Only a batch can say so, so one is sent soon even if there is nothing to decide. */
    public void followUp() {
        followUpWanted = true;
        if (!followUpQueued) {
            followUpQueued = true;
            host.loop().schedule(FOLLOW_UP_NANOS, () -> {
                followUpQueued = false;
                if (stopped || !followUpWanted) {
                    return;
                }

                if (flights.isEmpty() && soft.isEmpty()) {
                    sendSoft();
                } else {
                    followUp();
                }
            });
        }
    }

    /** Sees whether a soft batch can leave. Call it when a gap may have opened. */
    public void review() {
        soon(Lane.SOFT, host.loop(), this::cutSoft);
    }

    /**
     * Runs a task once this node is known to have delivered everything that any leader has
     * acknowledged so far: at once under a live lease, or else after the next batch.
     */
    public void whenCurrent(Runnable task) {
        if (current()) {
            task.run();
        } else {
            awaitingProof.add(task);
            review();
        }
    }

    /** Whether {@link #whenCurrent} would run its task at once. */
    public boolean current() {
        return !stopped && lease.holds(host.nanos());
    }

    /** A batch of this term has been applied and handed to the participants. */
    public void delivered(OrderedLog.Entry entry) {
        Batch batch = entry.batch();
        Flight landed = flights.poll();
        if (landed == null || batch.getTerm() != start.term() || batch.getSequence() != landed.sequence()) {
            throw new IllegalStateException(
                    "the log gave batch " + batch.getTerm() + "/" + batch.getSequence() + " out of turn");
        }
        flying.remove(landed.lane());
        joinedSinceLanding = false;
        deliveredPosition = entry.position();
        deliveredStamp = batch.getStamp();
        deliveredHead = SafeTimes.head(entry).build();
        lease.committed(landed.sentAt());
        roundNanos = host.nanos() - landed.sentAt();
        cutHard();
        cutSoft();
        landed.callbacks().forEach(Runnable::run);
    }

    public void stop() {
        stopped = true;
    }

    private void tick() {
        if (stopped) {
            return;
        }
        if (flights.isEmpty() && host.nanos() - lastSentAt >= TICK_NANOS) {
            sendSoft();
        }
        long untilDue = lastSentAt + TICK_NANOS - host.nanos();
        host.loop().schedule(untilDue > 0 ? untilDue : TICK_NANOS, this::tick);
    }

    private void soon(Lane lane, Loop loop, Runnable cut) {
        if (!flying.contains(lane) && cutQueued.add(lane)) {
            loop.execute(() -> {
                cutQueued.remove(lane);
                cut.run();
            });
        }
    }

    private void cutHard() {
        if (stopped || hard.isEmpty() || flying.contains(Lane.HARD)) {
            return;
        }
        List<Backlog.Due> due = new ArrayList<>();
        for (int bytes = 0; !hard.isEmpty() && bytes < HARD_BATCH_BYTES; hard.remove()) {
            due.add(hard.element());
            bytes += hard.element().decision().getSerializedSize();
        }
        log.hurry();
        send(Lane.HARD, Batch.newBuilder(), due);
    }

    private void cutSoft() {
        if (stopped || flying.contains(Lane.SOFT)) {
            return;
        }
        if (proofWanted()) {
            sendSoft();
        } else if (soft.isEmpty()) {
            stopHolding();
        } else {
            holdOrSend(patience());
        }
    }

    /**
     * A round costs every node about the same whatever it carries. So while most transactions at work
     * have yet to join the batch, it waits for them, though for no longer than a round takes.
     */
    private long patience() {
        if (demand.replicasSwamped()) {
            return TICK_NANOS;
        }
        // A batch leaves a wake: the replicas apply it, and its clients begin anew. That should be over by the next
        // release.
        long wake = Math.min(LONGEST_WAKE_NANOS, WAKE_NANOS_PER_TRANSACTION * demand.softTransactions());
        if (flying.contains(Lane.HARD) || !hard.isEmpty() || demand.runsAtWork() || demand.releaseWithin(wake)) {
            return GAP_WAIT_NANOS + wake * 3 / 2;
        }
        return gathered() || soft.bytes() >= softBatchBytes() ? 0 : Math.min(roundNanos, GATHER_NANOS);
    }

    /**
     * When most transactions queue for keys, a holder that misses a batch leaves its keys idle for a whole round. Then the
     * batch waits for all holders, and for those to whom the last batch is about to pass its keys.
     */
    private boolean gathered() {
        int atWork = demand.softTransactions() - demand.queuedForKeys();
        return demand.queuedForKeys() > atWork
                ? joinedSinceLanding && soft.size() >= atWork
                : 2 * soft.size() >= atWork;
    }

    private void holdOrSend(long patience) {
        heldSince = holding == null ? host.nanos() : heldSince;
        long left = heldSince + patience - host.nanos();
        if (left <= 0) {
            sendSoft();
        } else if (holding == null || patience != heldFor) {
            stopHolding();
            heldFor = patience;
            holding = host.loop().schedule(left, () -> {
                // No patience is ever negative, so the next cut sets a new timer if it must wait on.
                heldFor = -1;
                cutSoft();
            });
        }
    }

    private void stopHolding() {
        if (holding != null) {
            holding.cancel();
            holding = null;
        }
    }

    private int softBatchBytes() {
        return demand.hasTasks() ? GAP_BATCH_BYTES : SOFT_BATCH_BYTES;
    }

    private boolean proofWanted() {
        return !awaitingProof.isEmpty() && lease.nanosToStart(host.nanos()) <= 0;
    }

    private void sendSoft() {
        stopHolding();
        Batch.Builder batch = Batch.newBuilder();
        send(Lane.SOFT, batch, soft.take(softBatchBytes(), deliveredPosition, batch));
    }

    private void send(Lane lane, Batch.Builder batch, List<Backlog.Due> due) {
        flying.add(lane);
        List<Runnable> callbacks = new ArrayList<>();
        for (Backlog.Due next : due) {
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
        if (proofWanted()) {
            callbacks.addAll(awaitingProof);
            awaitingProof.clear();
        }
        lastSentAt = host.nanos();
        followUpWanted = false;
        flights.add(new Flight(lane, ++sequence, lastSentAt, callbacks));
        log.append(batch.setFormat(featureLevel)
                .setTerm(start.term())
                .setSequence(sequence)
                .setUptimeNanos(start.uptimeNanos() + clock.elapsedNanos())
                .setSafeTime(deliveredStamp)
                .addAllSafeTimes(safeTimes.below(deliveredStamp))
                .build());
    }
}
