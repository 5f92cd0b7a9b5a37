package dev.tactus.concurrency.tree;

import java.util.OptionalLong;

/**
 * An algorithm's rule for keeping the children of each transaction serializable among themselves. A transaction's own
 * access counts as a child that begins, acts and commits at once.
 *
 * <p>A conflict within a tree always aborts a child of the nearest common ancestor, never that ancestor.
 */
public interface SiblingRule {
    /** The point up to which a child sees its parent's writes. */
    default long visibleUpTo(TransactionNode child) {
        return child.beginOrder();
    }

    /**
     * Whether a transaction may make an access now. If not, either it has been aborted or it must try
     * again when another has ended. The rule may abort others to let it through.
     *
     * @param source the depth of the ancestor whose write answers the access, or {@link TransactionNode#COMMITTED_STATE}
     */
    boolean admit(TransactionNode node, SiblingAccess access, int source);

    /** The point among its siblings at which a child that has written commits, or empty if it cannot. */
    OptionalLong commitPoint(TransactionNode child);
}
