package dev.tactus.coordinator.state;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.CoordinatorSnapshot;
import dev.tactus.internal.v1.Decision;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.link.FatalException;
import java.io.IOException;
import java.io.InputStream;

/**
 * The state machine that every coordinator runs on the log. It has two parts: the cluster's {@link Catalog}, and the
 * {@link LogState} of this one log. A snapshot holds both.
 */
public final class ReplicatedState {
    private final Catalog catalog = new Catalog();
    private final LogState log;

    public ReplicatedState(OrderedLog log) {
        this.log = new LogState(log);
    }

    public static ReplicatedState restore(OrderedLog log, long position, InputStream in) throws IOException {
        CoordinatorSnapshot header = LogState.present(CoordinatorSnapshot.parseDelimitedFrom(in));
        if (Integer.compareUnsigned(header.getFormat(), FeatureLevel.LATEST) > 0) {
            throw new FatalException("the coordinator's snapshot has format " + header.getFormat()
                    + ", and this release reads up to " + FeatureLevel.LATEST + "; run a newer release");
        }
        ReplicatedState state = new ReplicatedState(log);
        state.catalog.restore(header);
        state.log.restore(position, header, in);
        return state;
    }

    /** Applies a committed batch, and returns whether participants and gateways need a new assignment. */
    public boolean apply(long position, Batch batch) {
        long previousStamp = log.stamps().stamp();
        log.advance(position, batch);
        boolean reassign = false;
        boolean checkpoint = false;
        for (Decision decision : batch.getDecisionsList()) {
            switch (decision.getKindCase()) {
                case COMMIT -> {
                    if (decision.getCommit().getImported() > 0) {
                        catalog.countImported(decision.getCommit().getImported());
                    }
                    if (decision.getCommit().hasOutcome()) {
                        log.deduplication().record(decision, batch.getUptimeNanos());
                    }
                }
                case FENCE -> log.deduplication().record(decision, batch.getUptimeNanos());
                case CHECKPOINT -> checkpoint = true;
                case PURGE -> log.purge(decision.getPurge());
                default -> reassign |= catalog.apply(position, previousStamp, decision);
            }
        }
        if (checkpoint) {
            log.takeCheckpoint(catalog.save());
        }
        return reassign;
    }

    public Catalog catalog() {
        return catalog;
    }

    public LogState log() {
        return log;
    }
}
