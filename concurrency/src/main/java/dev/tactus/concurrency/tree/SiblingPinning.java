package dev.tactus.concurrency.tree;

import java.util.function.Function;

/** Leaves the trace of an access at each level that it passed through. */
public final class SiblingPinning {
    private SiblingPinning() {}

    /** A level with no other child running needs no pin: whoever begins later is placed above it anyway. */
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
