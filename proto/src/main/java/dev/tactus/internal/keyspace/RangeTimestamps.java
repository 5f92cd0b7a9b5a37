package dev.tactus.internal.keyspace;

import java.util.Iterator;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** Maps each key to the latest timestamp of any range that covers it. A look-up takes logarithmic time. */
public final class RangeTimestamps {
    /** Each time holds from its key up to the next. Neighbours differ. */
    private final NavigableMap<ByteKey, Long> steps = new TreeMap<>();

    public void raise(KeyRange range, long time) {
        if (range.isEmpty()) {
            return;
        }
        steps.put(range.end(), of(range.end()));
        steps.put(range.start(), of(range.start()));
        range.slice(steps).replaceAll((key, earlier) -> Math.max(earlier, time));
        Map.Entry<ByteKey, Long> before = steps.lowerEntry(range.start());
        mergeEqual(steps.subMap(range.start(), true, range.end(), true), before == null ? 0 : before.getValue());
    }

    /** Zero if no range holds the key. */
    public long of(ByteKey key) {
        Map.Entry<ByteKey, Long> step = steps.floorEntry(key);
        return step == null ? 0 : step.getValue();
    }

    /** Sets every time at or below this one to zero. */
    public void forgetThrough(long time) {
        steps.replaceAll((key, earlier) -> earlier <= time ? 0 : earlier);
        mergeEqual(steps, 0);
    }

    /** The latest time of any key. */
    public long latest() {
        return steps.values().stream().mapToLong(Long::longValue).max().orElse(0);
    }

    /** About twice the number of ranges that have a timestamp of their own. */
    public int size() {
        return steps.size();
    }

    private static void mergeEqual(Map<ByteKey, Long> run, long before) {
        long previous = before;
        for (Iterator<Long> times = run.values().iterator(); times.hasNext(); ) {
            long time = times.next();
            if (time == previous) {
                times.remove();
            }
            previous = time;
        }
    }
}
