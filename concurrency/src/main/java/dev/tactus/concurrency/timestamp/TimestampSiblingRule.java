package dev.tactus.concurrency.timestamp;

import dev.tactus.concurrency.tree.ConcurrentTransaction;
import dev.tactus.concurrency.tree.SiblingAccess;
import dev.tactus.concurrency.tree.SiblingPinning;
import dev.tactus.concurrency.tree.SiblingRule;
import dev.tactus.concurrency.tree.TransactionNode;
import java.util.OptionalLong;

/**
 * Reed's nested pseudotime (Aspnes, 4.1 and 4.2; real-time paper, 8.4). Each child gets the next part of
 * its parent's range, so siblings are ordered by when they began, whenever they commit. A read waits
 * until the earlier write that it must see is visible to it, and a write below a later read aborts.
 */
public final class TimestampSiblingRule implements SiblingRule {
    @Override
    public boolean admit(TransactionNode node, SiblingAccess access, int source) {
        if (access.kind() != SiblingAccess.Kind.READ && !mayWrite(node, access)) {
            return false;
        }
        if (access.kind() == SiblingAccess.Kind.WRITE) {
            return true;
        }
        if (ConcurrentTransaction.of(node).stream()
                .anyMatch(other -> other.senior() && other.branch().depth() > source && other.writes(access))) {
            return false;
        }
        boolean adds = access.kind() == SiblingAccess.Kind.ADD;
        SiblingPinning.pin(node, access, source, adds ? TransactionNode::addPins : TransactionNode::readPins);
        return true;
    }

    @Override
    public OptionalLong commitPoint(TransactionNode child) {
        return OptionalLong.of(child.beginOrder());
    }

    /** Aborts the outermost ancestor that is ordered before a read of the key. A retry within it would fail. */
    private static boolean mayWrite(TransactionNode node, SiblingAccess access) {
        TransactionNode late = null;
        for (TransactionNode own = node; own.depth() > 0; own = own.parent()) {
            long added = access.kind() == SiblingAccess.Kind.ADD
                    ? 0
                    : own.parent().addPins().of(access.key());
            if (Math.max(added, own.parent().readPins().of(access.key())) > own.beginOrder()) {
                late = own;
            }
        }
        if (late != null) {
            late.abort(ConcurrentTransaction.conflict(access));
        }
        return late == null;
    }
}
