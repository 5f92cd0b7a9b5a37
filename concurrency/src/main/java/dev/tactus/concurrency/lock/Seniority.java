package dev.tactus.concurrency.lock;

import java.util.Comparator;

/**
 * A root's rank in conflicts. The order puts the senior first: the one with the higher priority, and then the older.
 *
 * @param firstBegan when its first attempt began
 */
public record Seniority(long transaction, int priority, long firstBegan) implements Comparable<Seniority> {
    private static final Comparator<Seniority> SENIOR_FIRST = Comparator.comparingInt(Seniority::priority)
            .reversed()
            .thenComparingLong(Seniority::firstBegan)
            .thenComparingLong(Seniority::transaction);

    @Override
    public int compareTo(Seniority other) {
        return SENIOR_FIRST.compare(this, other);
    }
}
