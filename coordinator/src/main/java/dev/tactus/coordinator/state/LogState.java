package dev.tactus.coordinator.state;

import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.CoordinatorSnapshot;
import dev.tactus.internal.v1.KeptOutcome;
import dev.tactus.multicast.OrderedLog;
import java.io.EOFException;
import java.io.IOException;
import java.io.InputStream;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * The replicated state that belongs to one log: its position, its stamps, its request ids, and how far it is purged.
 *
 * <p>The log is purged in two steps. A checkpoint decision makes every coordinator capture its state. A purge decision,
 * logged once the replicas have flushed that far, hands the capture to the log as a snapshot.
 */
public final class LogState {

    /** Counted for each batch beyond its encoding, so that the empty batches of an idle cluster are purged too. */
    private static final int BATCH_OVERHEAD_BYTES = 512;

    private record PendingCheckpoint(long position, OrderedLog.Snapshot snapshot) {}

    private final OrderedLog log;
    private final DeduplicationTable deduplication = new DeduplicationTable();
    private final StampHistory stamps = new StampHistory();
    private @Nullable PendingCheckpoint checkpoint;
    private long position;
    private long purged;
    private long bytesSinceCheckpoint;
    private long bytesSincePurge;

    LogState(OrderedLog log) {
        this.log = log;
    }

    /** The remembered request ids, with their outcomes. */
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

    /** The position of the checkpoint that waits for its purge, or zero. */
    public long checkpoint() {
        return checkpoint == null ? 0 : checkpoint.position();
    }

    public long bytesSinceCheckpoint() {
        return bytesSinceCheckpoint;
    }

    public long bytesSincePurge() {
        return bytesSincePurge;
    }

    void advance(long batchPosition, Batch batch) {
        position = batchPosition;
        stamps.advance(batch.getTerm(), batch.getStamp(), batch.getUptimeNanos());
        deduplication.expire(batch.getUptimeNanos());
        long logged = (long) BATCH_OVERHEAD_BYTES + batch.getSerializedSize();
        int last = batch.getDecisionsCount() - 1;
        if (last >= 0 && batch.getDecisions(last).hasStagedAfter()) {
            // The pieces of a staged decision were counted with the batches that carried them.
            logged -= batch.getDecisions(last).getSerializedSize();
        }
        bytesSinceCheckpoint += logged;
        bytesSincePurge += logged;
    }

    /** Captures a snapshot: the catalog's fields with the stamps added, and then one message for each outcome. */
    void takeCheckpoint(CoordinatorSnapshot.Builder catalog) {
        List<DeduplicationTable.StoredOutcome> outcomes = deduplication.capture();
        CoordinatorSnapshot header =
                catalog.addAllMarks(stamps.marks()).setOutcomes(outcomes.size()).build();
        checkpoint = new PendingCheckpoint(position, out -> {
            header.writeDelimitedTo(out);
            for (DeduplicationTable.StoredOutcome outcome : outcomes) {
                outcome.toMessage().writeDelimitedTo(out);
            }
        });
        bytesSinceCheckpoint = 0;
    }

    /** Does nothing on a coordinator that was restored from this very checkpoint. */
    void purge(long upTo) {
        if (checkpoint != null && checkpoint.position() == upTo) {
            log.compact(upTo, checkpoint.snapshot());
            checkpoint = null;
            purged = upTo;
            bytesSincePurge = bytesSinceCheckpoint;
        }
    }

    void restore(long snapshotPosition, CoordinatorSnapshot header, InputStream outcomes) throws IOException {
        position = snapshotPosition;
        purged = snapshotPosition;
        stamps.restore(header.getMarksList());
        for (long i = 0; i < header.getOutcomes(); i++) {
            KeptOutcome kept = present(KeptOutcome.parseDelimitedFrom(outcomes));
            deduplication.record(kept.getOutcome(), kept.getUptimeNanos());
        }
    }

    static <T> T present(@Nullable T message) throws EOFException {
        if (message == null) {
            throw new EOFException("the coordinator's snapshot is cut short");
        }
        return message;
    }
}
