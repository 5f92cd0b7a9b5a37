package dev.tactus.concurrency.interval;

import java.util.NavigableMap;
import java.util.TreeMap;

/**
 * Spreads large backdated commits over several points. All the commits at one point form one change set of a watch,
 * since the store cannot tell them apart. A set that is too large for a message is divided by key, and a client that
 * does not join the parts would see half a transaction.
 */
public final class PointAllocator {
    private static final long POINT_BYTES = 16 << 20;

    /** It takes hundreds of smaller commits to fill a point, so those are not counted. */
    private static final long COUNTED_BYTES = 64 << 10;

    private static final int POINTS = 1_024;

    private final NavigableMap<Long, Long> bytesAt = new TreeMap<>();

    public PointAllocator() {}

    /** The highest point that has room for a commit, among those above {@code floor} and up to {@code highest}. */
    public long choose(long floor, long highest, long bytes) {
        if (bytes < COUNTED_BYTES) {
            return highest;
        }
        long point = highest;
        while (point - 1 > floor && bytesAt.containsKey(point) && bytesAt.get(point) + bytes > POINT_BYTES) {
            point--;
        }
        bytesAt.merge(point, bytes, Long::sum);
        if (bytesAt.size() > POINTS) {
            bytesAt.pollFirstEntry();
        }
        return point;
    }
}
