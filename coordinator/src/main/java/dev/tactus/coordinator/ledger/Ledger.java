package dev.tactus.coordinator.ledger;

import dev.tactus.internal.format.FeatureLevel;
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
public final class Ledger {

    /** Counted for each batch, so that an idle cluster's ticks are purged too. */
    private static final int BATCH_BYTES = 512;

    private record Checkpoint(long position, OrderedLog.Snapshot snapshot) {}

    private final OrderedLog log;
    private final Catalog catalog = new Catalog();
    private final Outcomes outcomes = new Outcomes();
    private final Timeline timeline = new Timeline();
    private @Nullable Checkpoint checkpoint;
    private long position;
    private long purged;
    private long bytesSinceCheckpoint;
    private long bytesSincePurge;

    public Ledger(OrderedLog log) {
        this.log = log;
    }

    public static Ledger restore(OrderedLog log, long position, InputStream in) throws IOException {
        CoordinatorSnapshot snapshot = present(CoordinatorSnapshot.parseDelimitedFrom(in));
        if (Integer.compareUnsigned(snapshot.getFormat(), FeatureLevel.LATEST) > 0) {
            throw new FatalException("the coordinator's snapshot has format " + snapshot.getFormat()
                    + ", and this release reads up to " + FeatureLevel.LATEST + "; run a newer release");
        }
        Ledger ledger = new Ledger(log);
        ledger.position = position;
        ledger.purged = position;
        ledger.catalog.restore(snapshot);
        ledger.timeline.restore(snapshot.getMarksList());
        for (long i = 0; i < snapshot.getOutcomes(); i++) {
            KeptOutcome kept = present(KeptOutcome.parseDelimitedFrom(in));
            ledger.outcomes.record(kept.getOutcome(), kept.getUptimeNanos());
        }
        return ledger;
    }

    /** Returns whether participants need a new assignment. */
    public boolean apply(long batchPosition, Batch batch) {
        position = batchPosition;
        long previousStamp = timeline.stamp();
        timeline.advance(batch.getTerm(), batch.getStamp(), batch.getUptimeNanos());
        outcomes.expire(batch.getUptimeNanos());
        long logged = loggedBytes(batch);
        bytesSinceCheckpoint += logged;
        bytesSincePurge += logged;
        boolean reassign = false;
        boolean capture = false;
        for (Decision decision : batch.getDecisionsList()) {
            switch (decision.getKindCase()) {
                case COMMIT -> {
                    if (decision.getCommit().getImported() > 0) {
                        catalog.imported(decision.getCommit().getImported());
                    }
                    if (decision.getCommit().hasOutcome()) {
                        outcomes.record(decision, batch.getUptimeNanos());
                    }
                }
                case FENCE -> outcomes.record(decision, batch.getUptimeNanos());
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
            checkpoint = new Checkpoint(position, capture());
            bytesSinceCheckpoint = 0;
        }
        return reassign;
    }

    public Catalog catalog() {
        return catalog;
    }

    public Outcomes outcomes() {
        return outcomes;
    }

    public Timeline timeline() {
        return timeline;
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
        Outcomes.Capture kept = outcomes.capture();
        CoordinatorSnapshot.Builder builder =
                CoordinatorSnapshot.newBuilder().addAllMarks(timeline.marks()).setOutcomes(kept.size());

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
