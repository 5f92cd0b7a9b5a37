package dev.tactus.coordinator.hierarchy;

import dev.tactus.v1.Failure;
import java.util.ArrayList;
import java.util.List;
import java.util.NavigableMap;
import java.util.TreeMap;
import java.util.function.Consumer;
import java.util.function.Predicate;

/**
 * When the updates of one space were active: from their start, which is their point, until they were delivered or
 * aborted. An ended update is kept only if it was the oldest active one when it ended, since no other is ever the
 * answer to a query. So both the starts and the ends of those that are kept rise.
 */
final class ActivityLog {
    private record Span(long start, long end) {}

    /** By start, with what aborts each. */
    private final NavigableMap<Long, Consumer<Failure>> active = new TreeMap<>();

    private final List<Span> ended = new ArrayList<>();

    void begin(long start, Consumer<Failure> abort) {
        active.put(start, abort);
    }

    void end(long start, long now) {
        if (active.firstKey() == start) {
            ended.add(new Span(start, now));
        }
        active.remove(start);
    }

    /** Hsu's I-old (4.1): the start of the oldest update that was active at a time, or else that time. */
    long oldestAt(long time) {
        int index = countWhile(span -> span.end() <= time);
        return Math.min(time, index < ended.size() ? ended.get(index).start() : oldestNow());
    }

    /**
     * Hsu's C-late (5.1): when the last update that started before a time ended, or else that time. The largest
     * long while one of them is active.
     */
    long clearedAt(long time) {
        if (oldestNow() < time) {
            return Long.MAX_VALUE;
        }
        int count = countWhile(span -> span.start() < time);
        return count == 0 ? time : Math.max(time, ended.get(count - 1).end());
    }

    /** The largest long if none is active. */
    long oldestNow() {
        return active.isEmpty() ? Long.MAX_VALUE : active.firstKey();
    }

    /** Forgets the updates that ended before a time, once they are half of all. That keeps the cost constant. */
    void forgetBefore(long time) {
        int spent = countWhile(span -> span.end() < time);
        if (2 * spent >= ended.size()) {
            ended.subList(0, spent).clear();
        }
    }

    /** How many ended updates matter to this time or a later one. */
    int keptFrom(long time) {
        return ended.size() - countWhile(span -> span.end() < time);
    }

    void abortOldest(Failure cause) {
        if (!active.isEmpty()) {
            active.firstEntry().getValue().accept(cause);
        }
    }

    private int countWhile(Predicate<Span> test) {
        int low = 0;
        int high = ended.size();
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (test.test(ended.get(middle))) {
                low = middle + 1;
            } else {
                high = middle;
            }
        }
        return low;
    }
}
