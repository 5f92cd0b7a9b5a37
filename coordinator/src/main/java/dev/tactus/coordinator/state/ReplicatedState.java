package dev.tactus.coordinator.state;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.CoordinatorSnapshot;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.KeptOutcome;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.link.FatalException;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import org.jspecify.annotations.Nullable;

/**
 * What the log has said so far.
 *
 * <p>The log is purged in two steps. A checkpoint makes every coordinator capture its state. A later
 * decision, made once replicas have flushed that far, hands the capture to the log as a snapshot.
 */
public final class ReplicatedState {

    /** Counted for each batch, so that an idle cluster's ticks are purged too. */
    private static final int BATCH_BYTES = 512;

    private record PendingCheckpoint(long position, OrderedLog.Snapshot snapshot) {}

    private final OrderedLog log;
    private final Catalog catalog = new Catalog();
    private final DeduplicationTable deduplication = new DeduplicationTable();
    private final StampHistory stamps = new StampHistory();
    private @Nullable PendingCheckpoint checkpoint;
    private long position;
    private long purged;
    private long bytesSinceCheckpoint;
    private long bytesSincePurge;

    public ReplicatedState(OrderedLog log) {
        this.log = log;
    }

    public static ReplicatedState restore(OrderedLog log, long position, InputStream in) throws IOException {
        CoordinatorSnapshot snapshot = present(CoordinatorSnapshot.parseDelimitedFrom(in));
        if (Integer.compareUnsigned(snapshot.getFormat(), FeatureLevel.LATEST) > 0) {
            throw new FatalException("the coordinator's snapshot has format " + snapshot.getFormat()
                    + ", and this release reads up to " + FeatureLevel.LATEST + "; run a newer release");
        }
        ReplicatedState state = new ReplicatedState(log);
        state.position = position;
        state.purged = position;
        state.catalog.restore(snapshot);
        state.stamps.restore(snapshot.getMarksList());
        for (long i = 0; i < snapshot.getOutcomes(); i++) {
            KeptOutcome kept = present(KeptOutcome.parseDelimitedFrom(in));
            state.deduplication.record(kept.getOutcome(), kept.getUptimeNanos());
        }
        return state;
    }

    /** Returns whether participants need a new assignment. */
    public boolean apply(long batchPosition, Batch batch) {
        position = batchPosition;
        long previousStamp = stamps.stamp();
        stamps.advance(batch.getTerm(), batch.getStamp(), batch.getUptimeNanos());
        deduplication.expire(batch.getUptimeNanos());
        long logged = loggedBytes(batch);
        bytesSinceCheckpoint += logged;
        bytesSincePurge += logged;
        boolean reassign = false;
        boolean capture = false;
        for (Decision decision : batch.getDecisionsList()) {
            switch (decision.getKindCase()) {
                case COMMIT -> {
                    if (decision.getCommit().getImported() > 0) {
                        catalog.countImported(decision.getCommit().getImported());
                    }
                    if (decision.getCommit().hasOutcome()) {
                        deduplication.record(decision, batch.getUptimeNanos());
                    }
                }
                case FENCE -> deduplication.record(decision, batch.getUptimeNanos());
                case LEADERSHIP -> {
                    catalog.addLeadership(decision, previousStamp);
                    reassign = true;
                }
                case CHECKPOINT -> capture = true;
                case PURGE -> purge(decision.getPurge());
                default -> reassign |= catalog.apply(batchPosition, decision);
            }
        }
        if (capture) {
            checkpoint = new PendingCheckpoint(position, capture());
            bytesSinceCheckpoint = 0;
        }
        return reassign;
    }

    public Catalog catalog() {
        return catalog;
    }

    public DeduplicationTable deduplication() {
        return deduplication;
    }

    public StampHistory stamps() {
        return stamps;
    }

    public long position() {
        return position;
    }

    public long purged() {
        return purged;
    }

    /** The position of the checkpoint that waits to be purged, or zero. */
    public long checkpoint() {
        return checkpoint == null ? 0 : checkpoint.position();
    }

    public long bytesSinceCheckpoint() {
        return bytesSinceCheckpoint;
    }

    public long bytesSincePurge() {
        return bytesSincePurge;
    }

    /** A staged decision has been counted piece by piece. */
    private static long loggedBytes(Batch batch) {
        int last = batch.getDecisionsCount() - 1;
        boolean staged = last >= 0 && batch.getDecisions(last).hasStagedAfter();
        return (long) BATCH_BYTES
                + batch.getSerializedSize()
                - (staged ? batch.getDecisions(last).getSerializedSize() : 0);
    }

    /** A coordinator that was restored from this very checkpoint has none waiting. */
    private void purge(long upTo) {
        if (checkpoint != null && checkpoint.position() == upTo) {
            log.compact(upTo, checkpoint.snapshot());
            checkpoint = null;
            purged = upTo;
            bytesSincePurge = bytesSinceCheckpoint;
        }
    }

    private OrderedLog.Snapshot capture() {
        DeduplicationTable.FrozenCopy kept = deduplication.capture();
        CoordinatorSnapshot.Builder builder =
                CoordinatorSnapshot.newBuilder().addAllMarks(stamps.marks()).setOutcomes(kept.size());

        catalog.save(builder);
        CoordinatorSnapshot head = builder.build();
        return out -> {
            head.writeDelimitedTo(out);
            for (int i = 0; i < kept.size(); i++) {
                kept.get(i).writeDelimitedTo(out);
            }
        };
    }

    private static <T> T present(@Nullable T message) throws EOFException {
        if (message == null) {
            throw new EOFException("the coordinator's snapshot is cut short");
        }
        return message;
    }
}
