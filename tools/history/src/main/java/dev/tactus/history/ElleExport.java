package dev.tactus.history;

import java.util.ArrayList;
import java.util.Arrays;
import java.util.Comparator;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.StringJoiner;
import java.util.regex.Pattern;

/** Flattens a list-append history for Elle. Each root is a process of its own, and holds its committed children. */
final class ElleExport {
    private static final Pattern INTEGER = Pattern.compile("0|-?[1-9][0-9]{0,17}");

    private record Line(long time, boolean completes, String fields) {}

    private record Known(DataItem item, List<String> list) {}

    private final StringJoiner asked = new StringJoiner(" ", "[", "]");
    private final StringJoiner answered = new StringJoiner(" ", "[", "]");
    private final Set<Known> known = new HashSet<>();

    private ElleExport() {}

    static String of(RecordedHistory history) {
        for (ItemTable table : history.tables) {
            if (!table.scans.isEmpty()) {
                throw notListAppend(table.scans.get(0).line);
            }
        }
        List<Line> lines = new ArrayList<>();
        for (TreeNode member : history.top.members) {
            if (member.mayBeStale()) {
                continue;
            }
            RecordedTransaction root = (RecordedTransaction) member;
            ElleExport export = new ElleExport();
            export.learn(root);
            export.flatten(root);
            String type = root.committed() ? "ok" : root.mayHaveCommitted() ? "info" : "fail";
            String fields = ":type :%s, :f :txn, :value %s, :process " + lines.size() / 2;
            lines.add(new Line(root.begin, false, fields.formatted("invoke", export.asked)));
            // A commit that only a later read revealed has no time of its own, so Elle must not order by it.
            boolean answered = root.committed() && root.end != TreeNode.NEVER;
            String result = answered
                    ? fields.formatted(type, export.answered)
                    : fields.formatted(root.committed() ? "info" : type, export.asked);
            lines.add(new Line(root.end == TreeNode.NEVER ? root.lastEventTime : root.end, true, result));
        }
        lines.sort(Comparator.comparingLong(Line::time).thenComparing(Line::completes));
        StringBuilder edn = new StringBuilder();
        for (int index = 0; index < lines.size(); index++) {
            Line line = lines.get(index);
            edn.append("{:index %s, :time %s, %s}\n".formatted(index, line.time(), line.fields()));
        }
        return edn.toString();
    }

    private void learn(TreeNode member) {
        if (member instanceof RecordedTransaction transaction) {
            transaction.members.forEach(this::learn);
        } else if (member instanceof ItemAccess access) {
            known.add(new Known(access.item, list(access)));
        }
    }

    private void flatten(RecordedTransaction level) {
        List<TreeNode> members = new ArrayList<>(level.members);
        members.sort(Comparator.comparingInt(member -> member.position));
        for (TreeNode member : members) {
            if (member instanceof ItemAccess access) {
                if (!access.readsOtherSpace()) {
                    add(access);
                }
            } else if (member.committed()) {
                flatten((RecordedTransaction) member);
            }
        }
    }

    private void add(ItemAccess access) {
        String key = MessageText.literal(access.item.table.space + "/" + access.item.key);
        List<String> list = list(access);
        if (access.kind == ItemAccess.Kind.GET) {
            asked.add("[:r " + key + " nil]");
            answered.add("[:r " + key + " [" + String.join(" ", list) + "]]");
            return;
        }
        int last = list.size() - 1;
        if (last < 0 || !known.contains(new Known(access.item, list.subList(0, last)))) {
            throw notListAppend(access.line);
        }
        String append = "[:append " + key + " " + list.get(last) + "]";
        asked.add(append);
        answered.add(append);
    }

    private static List<String> list(ItemAccess access) {
        RecordedValue value = access.seen != null ? access.seen.value() : access.wrote;
        if (value == null || (access.kind != ItemAccess.Kind.GET && access.kind != ItemAccess.Kind.PUT)) {
            throw notListAppend(access.line);
        }
        return value.content().isEmpty()
                ? List.of()
                : Arrays.stream(value.content().split(",", -1))
                        .map(element -> INTEGER.matcher(element).matches() ? element : MessageText.literal(element))
                        .toList();
    }

    private static DamagedHistoryException notListAppend(int line) {
        return new DamagedHistoryException(
                line, "an export for Elle takes only gets, and puts that add one element to a list that was read");
    }
}
