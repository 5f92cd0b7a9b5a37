package dev.tactus.compare.workload;

import java.util.Arrays;
import java.util.concurrent.ThreadLocalRandom;

/** Draws the ids that a transaction uses. */
final class Picks {
    private Picks() {}

    /** Distinct ids from a range, by Floyd's sampling. They ascend, so that locking them in turn cannot deadlock. */
    static int[] ascending(int count, int first, int range) {
        int[] ids = new int[count];
        for (int taken = 0; taken < count; taken++) {
            int highest = first + range - count + taken;
            int id = ThreadLocalRandom.current().nextInt(first, highest + 1);
            int place = Arrays.binarySearch(ids, 0, taken, id);
            if (place >= 0) {
                ids[taken] = highest;
            } else {
                int gap = -place - 1;
                System.arraycopy(ids, gap, ids, gap + 1, taken - gap);
                ids[gap] = id;
            }
        }
        return ids;
    }
}
