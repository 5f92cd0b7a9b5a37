package dev.tactus.history;

import java.io.IOException;
import java.io.StringReader;
import java.util.HashMap;
import java.util.HashSet;
import java.util.List;
import java.util.Map;
import java.util.Set;

/** Decides the committed part of a small history of registers by trying every serial order. */
final class ExhaustiveChecker {
    private ExhaustiveChecker() {}

    static boolean explains(String text) throws IOException {
        RecordedHistory history = new HistoryReader().read(new StringReader(text));
        for (ItemTable table : history.tables) {
            for (RangeRead scan : table.scans) {
                for (DataItem item : table.items.values()) {
                    if (scan.covers(item.key) && !scan.found.contains(item.key)) {
                        ItemAccess absent = new ItemAccess(scan.transaction, scan.line, ItemAccess.Kind.SCAN, item);
                        absent.seen = new ItemAccess.Seen(RecordedValue.ABSENT, true);
                        absent.begin = scan.rank;
                        absent.end = scan.rank;
                        scan.transaction.members.add(absent);
                    }
                }
            }
        }
        return !run(history.top.members, Map.of()).isEmpty();
    }

    /** The states in which these siblings can end. */
    private static Set<Map<DataItem, RecordedValue>> run(List<TreeNode> siblings, Map<DataItem, RecordedValue> state) {
        List<TreeNode> left = siblings.stream()
                .filter(member -> member.counts() || ((RecordedTransaction) member).mayHaveCommitted())
                .toList();
        Set<Map<DataItem, RecordedValue>> ends = new HashSet<>();
        if (left.stream().noneMatch(TreeNode::counts)) {
            ends.add(state);
        }
        Set<Long> ranks = new HashSet<>();
        for (TreeNode next : left) {
            // The parts of one scan commute, so one order of them is enough.
            if (left.stream().noneMatch(other -> other.end < next.begin)
                    && (next instanceof RecordedTransaction || ranks.add(next.begin))) {
                List<TreeNode> rest =
                        left.stream().filter(other -> other != next).toList();
                step(next, state).forEach(after -> ends.addAll(run(rest, after)));
            }
        }
        return ends;
    }

    private static Set<Map<DataItem, RecordedValue>> step(TreeNode member, Map<DataItem, RecordedValue> state) {
        if (member instanceof ItemAccess access) {
            if (access.seen != null && !access.seen.allows(state.getOrDefault(access.item, RecordedValue.ABSENT))) {
                return Set.of();
            }
            Map<DataItem, RecordedValue> after = new HashMap<>(state);
            if (access.wrote != null) {
                after.put(access.item, access.wrote);
            }
            return Set.of(after);
        }
        RecordedTransaction transaction = (RecordedTransaction) member;
        Set<Map<DataItem, RecordedValue>> ends = run(transaction.members, state);
        return transaction.mayHaveCommitted() || ends.isEmpty() ? ends : Set.of(state);
    }
}
