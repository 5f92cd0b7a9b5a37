package dev.tactus.history;

import java.util.ArrayList;
import java.util.Comparator;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import org.jspecify.annotations.Nullable;

/** The keys of a space, or the items of one of its queues. */
final class ItemTable {
    /** The order of UTF-8 bytes, which is that of code points and not that of {@link String#compareTo}. */
    static final Comparator<String> KEY_ORDER = ItemTable::compare;

    final String space;
    final @Nullable String queue;
    final Map<String, DataItem> items = new LinkedHashMap<>();
    final List<RangeRead> scans = new ArrayList<>();
    boolean startsEmpty;

    ItemTable(String space, @Nullable String queue) {
        this.space = space;
        this.queue = queue;
    }

    DataItem item(String key) {
        return items.computeIfAbsent(key, unused -> new DataItem(this, key));
    }

    private static int compare(String left, String right) {
        for (int index = 0; index < Math.min(left.length(), right.length()); index++) {
            if (left.charAt(index) != right.charAt(index)) {
                return Integer.compare(left.codePointAt(index), right.codePointAt(index));
            }
        }
        return Integer.compare(left.length(), right.length());
    }
}
