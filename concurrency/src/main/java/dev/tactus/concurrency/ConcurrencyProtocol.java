package dev.tactus.concurrency;

import dev.tactus.concurrency.interval.IntervalLeaderRule;
import dev.tactus.concurrency.interval.IntervalOwnerRule;
import dev.tactus.concurrency.interval.IntervalSiblingRule;
import dev.tactus.concurrency.leader.LeaderRule;
import dev.tactus.concurrency.locking.LockingLeaderRule;
import dev.tactus.concurrency.locking.LockingOwnerRule;
import dev.tactus.concurrency.locking.LockingSiblingRule;
import dev.tactus.concurrency.optimistic.OptimisticLeaderRule;
import dev.tactus.concurrency.optimistic.OptimisticOwnerRule;
import dev.tactus.concurrency.optimistic.OptimisticSiblingRule;
import dev.tactus.concurrency.owner.OwnerRule;
import dev.tactus.concurrency.timestamp.TimestampLeaderRule;
import dev.tactus.concurrency.timestamp.TimestampOwnerRule;
import dev.tactus.concurrency.timestamp.TimestampSiblingRule;
import dev.tactus.concurrency.tree.SiblingRule;
import dev.tactus.multicast.link.FatalException;
import dev.tactus.v1.Space;

/**
 * One concurrency control algorithm, as the three rules that it consists of.
 *
 * <pre>
 *   leader                                                owner of a segment
 *   root ---- LeaderRule: when and how to ask ----------&gt; OwnerRule: conflicts between roots
 *   +- child \
 *   +- child /  SiblingRule: conflicts within the tree
 * </pre>
 *
 * <p>Owners know only roots. A root's whole tree is in the leader's memory, so its children are serialized there.
 */
public record ConcurrencyProtocol(LeaderRule leaderRule, SiblingRule siblingRule, OwnerRule.Factory ownerRule) {
    public static final ConcurrencyProtocol OPTIMISTIC =
            new ConcurrencyProtocol(new OptimisticLeaderRule(), new OptimisticSiblingRule(), OptimisticOwnerRule::new);
    private static final ConcurrencyProtocol LOCKING =
            new ConcurrencyProtocol(new LockingLeaderRule(), new LockingSiblingRule(), LockingOwnerRule::new);
    private static final ConcurrencyProtocol TIMESTAMP = new ConcurrencyProtocol(
            new TimestampLeaderRule(), new TimestampSiblingRule(), (data, loop, wound) -> new TimestampOwnerRule(data));
    private static final ConcurrencyProtocol INTERVAL =
            new ConcurrencyProtocol(new IntervalLeaderRule(), new IntervalSiblingRule(), IntervalOwnerRule::new);

    public static ConcurrencyProtocol of(Space space) {
        return switch (space.getAlgorithm()) {
            case ALGORITHM_OPTIMISTIC -> OPTIMISTIC;
            case ALGORITHM_LOCKING -> LOCKING;
            case ALGORITHM_TIMESTAMP -> TIMESTAMP;
            case ALGORITHM_INTERVAL -> INTERVAL;
            case ALGORITHM_UNSPECIFIED, UNRECOGNIZED ->
                throw new FatalException("a space uses an algorithm that this release lacks; run a newer release");
        };
    }

    public ConcurrencyProtocol withLeaderRule(LeaderRule other) {
        return new ConcurrencyProtocol(other, siblingRule, ownerRule);
    }

    /** For a read-only root. Where every point is a stamp, it needs no lock or pin, and simply reads a snapshot. */
    public ConcurrencyProtocol forReadOnly() {
        return leaderRule.backdates() ? this : OPTIMISTIC;
    }
}
