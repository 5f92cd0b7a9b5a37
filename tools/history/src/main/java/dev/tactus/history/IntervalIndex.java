package dev.tactus.history;

import java.util.ArrayList;
import java.util.Collection;
import java.util.Comparator;
import java.util.List;
import java.util.function.IntPredicate;

/** Intervals in the order of their begin times, with a search for those that overlap a given one. */
final class IntervalIndex<T extends IntervalIndex.Interval> {
    interface Interval {
        long begin();

        long end();
    }

    final List<T> spans;

    /** An implicit binary tree: the middle of each range of indexes holds the latest end in that range. */
    private final long[] latestEnd;

    IntervalIndex(Collection<T> unsorted) {
        spans = new ArrayList<>(unsorted);
        spans.sort(Comparator.comparingLong(Interval::begin));
        latestEnd = new long[spans.size()];
        index(0, spans.size());
    }

    /** Binary search: the first of {@code size} indexes that passes a monotonic test, or {@code size} if none does. */
    static int first(int size, IntPredicate test) {
        int low = 0;
        int high = size;
        while (low < high) {
            int middle = (low + high) >>> 1;
            if (test.test(middle)) {
                high = middle;
            } else {
                low = middle + 1;
            }
        }
        return low;
    }

    /** How many intervals began by this time, which is the index of the first to begin after it. */
    int begunBy(long time) {
        return first(spans.size(), index -> spans.get(index).begin() > time);
    }

    /** The intervals that overlap the given one. It stops at one more than {@code limit}. */
    List<T> overlapping(long from, long to, int limit) {
        List<T> found = new ArrayList<>();
        collect(0, spans.size(), from, to, limit, found);
        return found;
    }

    private void collect(int low, int high, long from, long to, int limit, List<T> found) {
        int middle = (low + high) >>> 1;
        if (low >= high || latestEnd[middle] < from || found.size() > limit) {
            return;
        }
        collect(low, middle, from, to, limit, found);
        T span = spans.get(middle);
        if (span.begin() <= to && found.size() <= limit) {
            if (span.end() >= from) {
                found.add(span);
            }
            collect(middle + 1, high, from, to, limit, found);
        }
    }

    private long index(int low, int high) {
        if (low >= high) {
            return Long.MIN_VALUE;
        }
        int middle = (low + high) >>> 1;
        latestEnd[middle] = Math.max(spans.get(middle).end(), Math.max(index(low, middle), index(middle + 1, high)));
        return latestEnd[middle];
    }
}
