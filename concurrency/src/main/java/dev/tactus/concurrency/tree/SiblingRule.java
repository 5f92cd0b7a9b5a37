package dev.tactus.concurrency.tree;

import java.util.OptionalLong;

/**
 * An algorithm's nested rule: how the children of each transaction are kept serializable among
 * themselves. A transaction's own access counts as a child that begins, acts and commits at once.
 *
 * <p>Owners see only roots. All of a tree is in the leader's memory, so conflicts within it are settled
 * there, and they always abort a child of the nearest common ancestor, never that ancestor.
 */
public interface SiblingRule {
    /** The point up to which a child sees its parent's drafts. */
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
