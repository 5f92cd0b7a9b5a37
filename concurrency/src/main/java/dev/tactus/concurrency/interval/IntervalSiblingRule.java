package dev.tactus.concurrency.interval;

import dev.tactus.concurrency.optimistic.OptimisticSiblingRule;
import dev.tactus.concurrency.tree.SiblingAccess;
import dev.tactus.concurrency.tree.SiblingPinning;
import dev.tactus.concurrency.tree.SiblingRule;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.internal.keyspace.ByteKey;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;

/**
 * OCC-NVTI (real-time paper, 8.6). As nested OCC-BV, but a child whose reads were overwritten commits
 * just below the first overwrite, if that is above every version and pin of the keys that it writes.
 */
public final class IntervalSiblingRule implements SiblingRule {
    @Override
    public boolean admit(TransactionNode node, SiblingAccess access, int source) {
        if (access.kind() != SiblingAccess.Kind.WRITE) {
            SiblingPinning.pin(node, access, source, TransactionNode::readPins);
        }
        return true;
    }

    @Override
    public OptionalLong commitPoint(TransactionNode child) {
        TransactionNode parent = child.parent();
        long overwritten = OptimisticSiblingRule.firstOverwrite(child);
        long point = overwritten == Long.MAX_VALUE ? parent.nextOrder() : overwritten - 1;
        if (overwritten != Long.MAX_VALUE && !fits(child, point)) {
            return OptionalLong.empty();
        }
        if (parent.openChildren().size() > 1) {
            child.readSet().reads().forEach(read -> parent.readPins().pin(read, point));
            child.readSet()
                    .adds()
                    .forEach(key -> parent.readPins().pin(SiblingAccess.of(SiblingAccess.Kind.ADD, key), point));
        }
        return OptionalLong.of(point);
    }

    private static boolean fits(TransactionNode child, long point) {
        TransactionNode parent = child.parent();
        List<ByteKey> written = new ArrayList<>();
        child.writeSet().forEach((key, effect) -> written.add(key));
        return point > child.beginOrder()
                && written.stream()
                        .allMatch(key -> point > parent.writeSet().lastPoint(key)
                                && point > parent.readPins().of(key));
    }
}
