package dev.tactus.concurrency.optimistic;

import dev.tactus.concurrency.tree.SiblingAccess;
import dev.tactus.concurrency.tree.SiblingRule;
import dev.tactus.concurrency.tree.TransactionNode;
import dev.tactus.concurrency.tree.WriteSet;
import java.util.OptionalLong;
import java.util.stream.LongStream;

/**
 * Nested OCC-BV (real-time paper, 8.5). A child reads its parent as that stood when the child began, and
 * commits only if no sibling has since written what it read.
 */
public final class OptimisticSiblingRule implements SiblingRule {
    @Override
    public boolean admit(TransactionNode node, SiblingAccess access, int source) {
        return true;
    }

    @Override
    public OptionalLong commitPoint(TransactionNode child) {
        return firstOverwrite(child) == Long.MAX_VALUE
                ? OptionalLong.of(child.parent().nextOrder())
                : OptionalLong.empty();
    }

    /** The earliest point at which a sibling changed what the child relied on, or the largest long. */
    public static long firstOverwrite(TransactionNode child) {
        if (!child.hasConcurrentActivity()) {
            return Long.MAX_VALUE;
        }
        WriteSet committed = child.parent().writeSet();
        long began = child.beginOrder();
        LongStream ofReads = child.readSet().reads().mapToLong(read -> committed.firstAbove(read, began));
        LongStream ofAdds = child.readSet().adds().stream().mapToLong(key -> committed.firstSetAbove(key, began));
        return LongStream.concat(ofReads, ofAdds).min().orElse(Long.MAX_VALUE);
    }
}
