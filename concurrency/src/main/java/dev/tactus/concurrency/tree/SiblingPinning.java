package dev.tactus.concurrency.tree;

import java.util.function.Function;

/** Pins an access in each ancestor that it passed on its way to the write, or the committed state, that answered it. */
public final class SiblingPinning {
    private SiblingPinning() {}

    /** An ancestor with no other open child needs no pin, since its later children are ordered above the access. */
    public static void pin(
            TransactionNode node, SiblingAccess access, int source, Function<TransactionNode, SiblingReadTimes> pins) {
        if (!node.openChildren().isEmpty()) {
            pins.apply(node).pin(access, node.nextOrder());
        }
        for (TransactionNode own = node; own.depth() > Math.max(0, source); own = own.parent()) {
            if (own.parent().openChildren().size() > 1) {
                pins.apply(own.parent()).pin(access, own.beginOrder());
            }
        }
    }
}
