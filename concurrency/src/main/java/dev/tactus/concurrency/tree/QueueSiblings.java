package dev.tactus.concurrency.tree;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.keyspace.KeyRange;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import dev.tactus.v1.Value;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;
import org.jspecify.annotations.Nullable;

/** Finds out, for a dequeue that the owner has no item for, whether its own tree has or will have one. */
public final class QueueSiblings {
    private static final Failure ITEM_HIDDEN = Failures.of(
            Reason.REASON_CONFLICT,
            "an item was enqueued after this child began, and it waits for one; run this child again");

    private QueueSiblings() {}

    /** Whether a senior sibling that is still running has enqueued or dequeued. */
    public static boolean seniorWrites(TransactionNode node, ByteKey queue) {
        SiblingAccess whole = SiblingAccess.of(KeyRange.prefix(queue));
        return ConcurrentTransaction.of(node).stream().anyMatch(other -> other.senior() && other.writes(whole));
    }

    /** The oldest item that the tree has enqueued, that this transaction sees, and that no sibling is taking. */
    public static Map.@Nullable Entry<ByteKey, Value> freeItem(TransactionNode node, ByteKey queue) {
        NavigableMap<ByteKey, Value> items = new TreeMap<>();
        node.overlay(KeyRange.prefix(queue), items);
        List<ConcurrentTransaction> others = items.isEmpty() ? List.of() : ConcurrentTransaction.of(node);
        return items.entrySet().stream()
                .filter(item -> others.stream()
                        .noneMatch(other -> other.writes(SiblingAccess.of(SiblingAccess.Kind.UPDATE, item.getKey()))))
                .findFirst()
                .orElse(null);
    }

    /** Aborts this child or an ancestor, and returns true, if it began too early to see an enqueued item. */
    public static boolean abortIfItemIsHidden(TransactionNode node, ByteKey queue) {
        for (TransactionNode own = node; own.depth() > 0; own = own.parent()) {
            if (own.tree().hidesKeysFrom(own, KeyRange.prefix(queue))) {
                own.abort(ITEM_HIDDEN);
                return true;
            }
        }
        return false;
    }
}
