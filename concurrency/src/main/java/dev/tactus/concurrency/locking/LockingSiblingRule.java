package dev.tactus.concurrency.locking;

import dev.tactus.concurrency.tree.ConcurrentTransaction;
import dev.tactus.concurrency.tree.ReadSet;
import dev.tactus.concurrency.tree.SiblingAccess;
import dev.tactus.concurrency.tree.SiblingRule;
import dev.tactus.concurrency.tree.TransactionNode;
import java.util.List;
import java.util.OptionalLong;

/**
 * Moss's rule for siblings. A transaction may take a lock if every conflicting holder is its ancestor, and a parent
 * inherits the locks of a child that ends. A transaction's read set and write set serve as its list of locks.
 *
 * <p>Deadlock is prevented as between roots: an access waits for a senior sibling, and aborts a junior.
 */
public final class LockingSiblingRule implements SiblingRule {
    @Override
    public long visibleUpTo(TransactionNode child) {
        return Long.MAX_VALUE;
    }

    @Override
    public boolean admit(TransactionNode node, SiblingAccess access, int source) {
        List<ConcurrentTransaction> holders = ConcurrentTransaction.of(node).stream()
                .filter(other -> conflicts(other, access))
                .toList();
        if (holders.stream().anyMatch(ConcurrentTransaction::senior)) {
            return false;
        }
        holders.forEach(junior -> junior.branch().abort(ConcurrentTransaction.conflict(access)));
        return true;
    }

    @Override
    public OptionalLong commitPoint(TransactionNode child) {
        return OptionalLong.of(child.parent().nextOrder());
    }

    private static boolean conflicts(ConcurrentTransaction other, SiblingAccess access) {
        ReadSet held = other.node().readSet();
        return other.writes(access)
                || switch (access.kind()) {
                    case READ -> false;
                    case ADD -> held.hasRead(access.key());
                    case UPDATE, WRITE ->
                        held.hasRead(access.key()) || held.adds().contains(access.key());
                };
    }
}
