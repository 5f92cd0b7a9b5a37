package dev.tactus.history;

import java.util.ArrayList;
import java.util.EnumMap;
import java.util.List;
import java.util.Map;
import java.util.function.Supplier;

/** A history in memory, and what checking it has found so far. */
final class RecordedHistory {
    private static final int MOST_FINDINGS = 5;

    final RecordedTransaction top = new RecordedTransaction(null, 0, "", "");

    /** Parents come before their children. */
    final List<RecordedTransaction> transactions = new ArrayList<>();

    final TransferSnapshots snapshots = new TransferSnapshots();
    final List<ItemTable> tables = new ArrayList<>();
    final List<Finding> findings = new ArrayList<>();
    final List<Integer> unfinishedLines = new ArrayList<>();
    final Map<Undecided, Long> undecided = new EnumMap<>(Undecided.class);
    long operations;

    /** Describing a finding can cost a search, so only those that will be shown are built. */
    void report(Supplier<Finding> finding) {
        if (findings.size() < MOST_FINDINGS) {
            findings.add(finding.get());
        }
    }

    void countUndecided(Undecided kind) {
        undecided.merge(kind, 1L, Long::sum);
    }

    List<DataItem> items(DataItem.Type type) {
        return tables.stream()
                .flatMap(table -> table.items.values().stream())
                .filter(item -> item.type == type)
                .toList();
    }
}
