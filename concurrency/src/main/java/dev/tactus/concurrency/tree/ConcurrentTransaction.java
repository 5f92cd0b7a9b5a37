package dev.tactus.concurrency.tree;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.util.ArrayList;
import java.util.List;

/**
 * An open transaction of the same tree that is concurrent with an access.
 *
 * @param branch its ancestor, or itself, that is a child of the nearest ancestor which it shares with the accessor
 * @param senior whether that branch began before the accessor's
 */
public record ConcurrentTransaction(TransactionNode node, TransactionNode branch, boolean senior) {
    /** Every open transaction of the tree but this one and its ancestors. Its own children are senior to its access. */
    public static List<ConcurrentTransaction> of(TransactionNode accessor) {
        if (accessor.tree().openChildren() == accessor.depth()) {
            return List.of();
        }
        List<ConcurrentTransaction> others = new ArrayList<>();
        accessor.openChildren().forEach(child -> collect(child, child, true, others));
        for (TransactionNode own = accessor; own.depth() > 0; own = own.parent()) {
            for (TransactionNode sibling : own.parent().openChildren()) {
                if (!sibling.equals(own)) {
                    collect(sibling, sibling, sibling.beginOrder() < own.beginOrder(), others);
                }
            }
        }
        return others;
    }

    /** The failure for a child that is in a sibling's way. */
    public static Failure conflict(SiblingAccess access) {
        return Failures.of(Reason.REASON_CONFLICT, "a sibling needed " + access.key() + "; run this child again");
    }

    /** Whether it has written what an access must see, or has said that it will. Adds need not see one another. */
    public boolean writes(SiblingAccess access) {
        boolean written = access.kind() == SiblingAccess.Kind.ADD
                ? node.writeSet().sets(access.key())
                : node.writeSet().writes(access);
        return written || node.readSet().intends(access);
    }

    private static void collect(
            TransactionNode node, TransactionNode branch, boolean senior, List<ConcurrentTransaction> others) {
        others.add(new ConcurrentTransaction(node, branch, senior));
        node.openChildren().forEach(child -> collect(child, branch, senior, others));
    }
}
