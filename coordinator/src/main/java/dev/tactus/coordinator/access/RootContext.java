package dev.tactus.coordinator.access;

import dev.tactus.concurrency.ConcurrencyProtocol;
import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Failure;
import java.util.Map;
import java.util.function.Consumer;

/**
 * What all the parts of one root need to know about it.
 *
 * @param number unique within the term. Owners know the root by it.
 * @param firstBegan when its first attempt began, which is its age in conflicts
 * @param abort aborts the root, unless it has been decided
 */
public record RootContext(
        long number,
        long firstBegan,
        TransactionOptions options,
        LeaderRule rule,
        TransactionLifecycle lifecycle,
        Consumer<Failure> abort) {
    public SpaceRecord space() {
        return options.space();
    }

    int segment(ByteKey key) {
        return key.segment(space().getSegmentsCount());
    }

    /** The same root as a reader of another space, at a snapshot and leaving no trace. */
    public RootContext readingSnapshotOf(SpaceRecord other, long time) {
        TransactionOptions snapshot = new TransactionOptions(
                other, true, options.priority(), options.arrival(), options.deadline(), Map.of(other.getId(), time));
        return new RootContext(
                number, firstBegan, snapshot, ConcurrencyProtocol.OPTIMISTIC.leaderRule(), lifecycle, abort);
    }
}
