package dev.tactus.history;

import java.util.HashSet;
import java.util.NavigableMap;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** A scan, or a dequeue that found nothing. It saw every key in a range as absent, except those that it found. */
final class RangeRead {
    final RecordedTransaction transaction;
    final int line;
    final Set<String> found = new HashSet<>();
    private final String prefix;
    private String start;
    private @Nullable String end;
    long rank;
    boolean late;

    RangeRead(RecordedTransaction transaction, int line, String prefix) {
        this.transaction = transaction;
        this.line = line;
        this.prefix = prefix;
        this.start = prefix;
    }

    /** Narrows the range to keys from this one on. The empty string sets no bound. */
    void from(String key, boolean included) {
        String bound = included ? key : key + '\0';
        if (!key.isEmpty() && ItemTable.KEY_ORDER.compare(bound, start) > 0) {
            start = bound;
        }
    }

    void upTo(String key, boolean included) {
        String bound = included ? key + '\0' : key;
        if (!key.isEmpty() && (end == null || ItemTable.KEY_ORDER.compare(bound, end) < 0)) {
            end = bound;
        }
    }

    boolean covers(String key) {
        return key.startsWith(prefix)
                && ItemTable.KEY_ORDER.compare(key, start) >= 0
                && (end == null || ItemTable.KEY_ORDER.compare(key, end) < 0);
    }

    /** Adds those of these items that it covered and did not find. */
    void collectMissing(NavigableMap<String, DataItem> items, Set<DataItem> missing) {
        for (DataItem item : items.tailMap(start, true).values()) {
            if (!covers(item.key)) {
                return;
            }
            if (!found.contains(item.key)) {
                missing.add(item);
            }
        }
    }
}
