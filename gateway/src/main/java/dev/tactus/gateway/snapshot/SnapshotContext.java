package dev.tactus.gateway.snapshot;

import dev.tactus.coordinator.access.KeyRead;
import dev.tactus.coordinator.step.LeaderContext;
import dev.tactus.coordinator.step.Operation;
import dev.tactus.coordinator.step.StepContext;
import dev.tactus.internal.v1.KeyValue;
import dev.tactus.v1.History;
import dev.tactus.v1.Scan;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.List;

/**
 * A snapshot, or a child of one, as the step interpreter sees it. All that the steps read has been fetched, and nothing
 * is written, so no step waits. A child that spans requests would have nothing to roll back, and is not tracked.
 *
 * @param share the snapshot's handle
 */
record SnapshotContext(SnapshotFetch fetched, String share, int depth) implements StepContext {
    @Override
    public KeyValue read(KeyRead read, List<Step> ahead) {
        return fetched.value(read.key());
    }

    @Override
    public Operation scan(Scan scan) {
        return () -> fetched.page(scan);
    }

    @Override
    public StepResult history(History history) {
        return fetched.page(history);
    }

    @Override
    public LeaderContext atLeader() {
        throw new IllegalStateException("a write passed the check of a read-only request");
    }

    @Override
    public StepContext beginChild(long deadline, boolean spansRequests) {
        return spansRequests ? this : new SnapshotContext(fetched, share, depth + 1);
    }

    @Override
    public StepContext parent() {
        return this;
    }
}
