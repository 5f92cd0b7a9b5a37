package dev.tactus.history;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** A history in memory, and what checking it has found so far. */
final class History {
    private static final int MOST_FINDINGS = 5;

    final Transaction world = new Transaction(null, 0, "", "");

    /** Parents come before their children. */
    final List<Transaction> transactions = new ArrayList<>();

    final Snapshots snapshots = new Snapshots();
    final List<Table> tables = new ArrayList<>();
    final List<Finding> findings = new ArrayList<>();
    final List<Integer> unfinishedLines = new ArrayList<>();
    final Map<Doubt, Long> doubts = new EnumMap<>(Doubt.class);
    long operations;

    /** Wording a finding can cost a search, so only those that will be shown are worded. */
    void report(Supplier<Finding> finding) {
        if (findings.size() < MOST_FINDINGS) {
            findings.add(finding.get());
        }
    }

    void doubt(Doubt doubt) {
        doubts.merge(doubt, 1L, Long::sum);
    }

    List<Item> items(Item.Type type) {
        List<Item> items = new ArrayList<>();
        for (Table table : tables) {
            for (Item item : table.items.values()) {
                if (item.type == type) {
                    items.add(item);
                }
            }
        }
        return items;
    }
}
