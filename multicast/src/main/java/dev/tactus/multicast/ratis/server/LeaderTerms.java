package dev.tactus.multicast.ratis.server;

import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.storage.BatchEntries;
import dev.tactus.multicast.ratis.transport.RaftWatchdog;
import java.util.concurrent.Executor;
import java.util.concurrent.Semaphore;
import java.util.concurrent.TimeUnit;
import org.apache.ratis.protocol.Message;
import org.apache.ratis.protocol.exceptions.StateMachineException;
import org.apache.ratis.thirdparty.com.google.protobuf.ByteString;
import org.apache.ratis.thirdparty.com.google.protobuf.UnsafeByteOperations;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tracks the term that this node leads, and submits its batches to Ratis.
 *
 * <p>Ratis may fail one submission and accept the next, and gives an entry whichever term is current. So each batch is
 * checked as it enters the log, and the first failure ends the term.
 */
public final class LeaderTerms {
    private static final Logger LOG = LoggerFactory.getLogger(LeaderTerms.class);
    private static final int MAX_WAITING_BATCHES = 1 << 16;
    private static final long MAX_WAITING_BYTES = 128 << 20;
    private static final int MIN_COST_BYTES = RatisTuning.IN_FLIGHT_BYTES / RatisTuning.IN_FLIGHT_BATCHES;
    private static final long RECHECK_MILLIS = 100;
    private static final long NONE = 0;

    /** Long enough for another coordinator to be elected. */
    private static final long ABSTENTION_NANOS = TimeUnit.MILLISECONDS.toNanos(RatisTuning.STALL_MILLIS);

    private final LocalRaft raft;
    private final LogEventQueue events;
    private final LogLifecycle lifecycle;
    private final Executor submitter;
    private final Semaphore window = new Semaphore(RatisTuning.IN_FLIGHT_BYTES);

    // Guarded by this. Ratis calls in under its own locks, so nothing calls Ratis under this one.
    private long term = NONE;
    private long endedTerm;
    private long nextSequence;
    private int waitingBatches;
    private long waitingBytes;
    private long abstainsUntil = System.nanoTime();

    /** A batch on its way through the leader's Ratis, which hands it back without parsing it again. */
    record BatchMessage(Batch batch, ByteString content) implements Message {
        @Override
        public ByteString getContent() {
            return content;
        }

        /** Ratis logs its requests, and a batch holds users' data. */
        @Override
        public String toString() {
            return "batch " + batch.getSequence() + " of term " + batch.getTerm();
        }
    }

    public LeaderTerms(LocalRaft raft, LogEventQueue events, LogLifecycle lifecycle) {
        this.raft = raft;
        this.events = events;
        this.lifecycle = lifecycle;
        submitter = lifecycle.worker("submit", MAX_WAITING_BATCHES);
    }

    /** Ratis reports an election and its end on different threads, so the end may come first. */
    synchronized void begin(long elected) {
        if (elected > endedTerm) {
            end(elected - 1);
            term = elected;
            nextSequence = 1;
            events.elected(elected);
        }
    }

    /** Ends every term up to this one. */
    synchronized void end(long through) {
        endedTerm = Math.max(endedTerm, through);
        if (term != NONE && term <= endedTerm) {
            term = NONE;
            events.deposed();
        }
    }

    /** Ends a term that Ratis may still lead. The {@link RaftWatchdog} then makes it step down. */
    public synchronized void resign(long from, String why) {
        if (from > endedTerm && !lifecycle.stopped()) {
            LOG.warn("Giving up the leadership of term {}: {}", from, why);
            end(from);
        }
    }

    /** Keeps this node from campaigning for a while. It has the longest log, and would otherwise win again. */
    public synchronized void abstain() {
        abstainsUntil = System.nanoTime() + ABSTENTION_NANOS;
    }

    public synchronized boolean abstains() {
        return abstainsUntil - System.nanoTime() > 0;
    }

    public synchronized boolean hasEnded(long asked) {
        return asked <= endedTerm;
    }

    private synchronized boolean leads(long asked) {
        return term != NONE && asked == term;
    }

    public synchronized void propose(Batch batch) {
        if (!leads(batch.getTerm())) {
            return;
        }
        int size = batch.getSerializedSize();
        if (size > OrderedLog.MAX_BATCH_BYTES) {
            resign(term, "a batch has " + size + " bytes, and the limit is " + OrderedLog.MAX_BATCH_BYTES);
        } else if (!BatchEntries.readable(batch)) {
            resign(term, "a batch has the unknown format " + batch.getFormat());
        } else if (waitingBatches == MAX_WAITING_BATCHES || waitingBytes + size > MAX_WAITING_BYTES) {
            resign(term, "too many batches wait for the log");
        } else {
            count(1, size);
            submitter.execute(() -> submit(batch, size));
        }
    }

    private synchronized void count(int batches, int bytes) {
        waitingBatches += batches;
        waitingBytes += bytes;
    }

    private void submit(Batch batch, int size) {
        count(-1, -size);
        long batchTerm = batch.getTerm();
        int cost = Math.max(size, MIN_COST_BYTES);
        if (!reserve(batchTerm, cost)) {
            return;
        }
        BatchMessage proposal = new BatchMessage(batch, UnsafeByteOperations.unsafeWrap(batch.toByteArray()));
        // A refusal completes the future at once, so the term ends before the next batch is submitted.
        var unused = raft.submit(proposal).whenComplete((reply, failure) -> {
            window.release(cost);
            if (failure != null) {
                resign(batchTerm, LogLifecycle.rootCause(failure));
            } else if (reply.getNotLeaderException() != null) {
                end(batchTerm);
            } else if (!reply.isSuccess()) {
                resign(batchTerm, LogLifecycle.rootCause(reply.getException()));
            }
        });
    }

    /** Waits for room among the batches in flight, for as long as the term lasts. */
    private boolean reserve(long batchTerm, int cost) {
        try {
            while (leads(batchTerm) && !lifecycle.stopped()) {
                if (window.tryAcquire(cost, RECHECK_MILLIS, TimeUnit.MILLISECONDS)) {
                    return true;
                }
            }
        } catch (InterruptedException e) {
            resign(batchTerm, "a submission was interrupted");
            Thread.currentThread().interrupt();
        }
        return false;
    }

    /** Lets a batch into the log only if it is the next one. Ratis's term cannot change during the call. */
    synchronized void admit(Batch batch, long raftTerm) throws StateMachineException {
        if (!leads(batch.getTerm()) || batch.getTerm() != raftTerm) {
            throw new StateMachineException("term " + batch.getTerm() + " has ended", false);
        }
        if (batch.getSequence() != nextSequence) {
            throw new StateMachineException(
                    "batch " + batch.getSequence() + " was proposed in place of batch " + nextSequence, false);
        }
        nextSequence++;
    }
}
