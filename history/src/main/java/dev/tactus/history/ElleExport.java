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

    private record Known(Item item, List<String> list) {}

    private final StringJoiner asked = new StringJoiner(" ", "[", "]");
    private final StringJoiner answered = new StringJoiner(" ", "[", "]");
    private final Set<Known> known = new HashSet<>();

    private ElleExport() {}

    static String of(History history) {
        for (Table table : history.tables) {
            if (!table.scans.isEmpty()) {
                throw notListAppend(table.scans.get(0).line);
            }
        }
        List<Line> lines = new ArrayList<>();
        for (Member member : history.world.members) {
            if (member.mayBeStale()) {
                continue;
            }
            Transaction root = (Transaction) member;
            ElleExport export = new ElleExport();
            export.learn(root);
            export.flatten(root);
            String type = root.committed() ? "ok" : root.mayHaveCommitted() ? "info" : "fail";
            String fields = ":type :%s, :f :txn, :value %s, :process " + lines.size() / 2;
            lines.add(new Line(root.begin, false, fields.formatted("invoke", export.asked)));
            // A commit that only a later read revealed has no time of its own, so Elle must not order by it.
            boolean answered = root.committed() && root.end != Member.NEVER;
            lines.add(new Line(
                    root.end == Member.NEVER ? root.lastHeard : root.end,
                    true,
                    answered
                            ? fields.formatted(type, export.answered)
                            : fields.formatted(root.committed() ? "info" : type, export.asked)));
        }
        lines.sort(Comparator.comparingLong(Line::time).thenComparing(Line::completes));
        StringBuilder edn = new StringBuilder();
        for (int index = 0; index < lines.size(); index++) {
            Line line = lines.get(index);
            edn.append("{:index %s, :time %s, %s}\n".formatted(index, line.time(), line.fields()));
        }
        return edn.toString();
    }

    private void learn(Member member) {
        if (member instanceof Transaction transaction) {
            transaction.members.forEach(this::learn);
        } else if (member instanceof Access access) {
            known.add(new Known(access.item, list(access)));
        }
    }

    private void flatten(Transaction level) {
        List<Member> members = new ArrayList<>(level.members);
        members.sort(Comparator.comparingInt(member -> member.position));
        for (Member member : members) {
            if (member instanceof Access access) {
                if (!access.foreign()) {
                    add(access);
                }
            } else if (member.committed()) {
                flatten((Transaction) member);
            }
        }
    }

    private void add(Access access) {
        String key = Text.literal(access.item.table.space + "/" + access.item.key);
        List<String> list = list(access);
        if (access.kind == Access.Kind.GET) {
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

    private static List<String> list(Access access) {
        Value value = access.seen != null ? access.seen.value() : access.wrote;
        if (value == null || (access.kind != Access.Kind.GET && access.kind != Access.Kind.PUT)) {
            throw notListAppend(access.line);
        }
        return value.content().isEmpty()
                ? List.of()
                : Arrays.stream(value.content().split(",", -1))
                        .map(element -> INTEGER.matcher(element).matches() ? element : Text.literal(element))
                        .toList();
    }

    private static DamagedHistoryException notListAppend(int line) {
        return new DamagedHistoryException(
                line, "an export for Elle takes only gets, and puts that add one element to a list that was read");
    }
}
