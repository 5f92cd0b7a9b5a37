package dev.tactus.advice;

import java.time.Duration;

/**
 * A reader, and the writers of the keys that it reads one after another. Each key is written at a fixed interval, at a
 * phase unrelated to the other keys'. A version counts towards the cap from the moment its write begins, and a read
 * needs its version until the read ends.
 *
 * @param updateInterval from one write of a key to the next
 * @param commitTime from the beginning of a write to its commit; writes overlap if this exceeds the interval
 * @param readTime what one key takes to read, waiting aside
 * @param deadline counted from the reader's start
 */
public record ReaderWorkload(
        Duration updateInterval, Duration commitTime, Duration readTime, int keys, Duration deadline) {
    private static final int MOST_KEYS = 100_000;

    /** The longest retention. It also keeps every sum of nanoseconds in this package far from overflow. */
    private static final Duration LONGEST = Duration.ofDays(30);

    public ReaderWorkload {
        requireWithin("the update interval", updateInterval, false);
        requireWithin("the commit time", commitTime, true);
        requireWithin("the read time", readTime, false);
        requireWithin("the deadline", deadline, false);
        if (keys < 1 || keys > MOST_KEYS) {
            throw new IllegalArgumentException("the number of keys must be from 1 to " + MOST_KEYS);
        }
        requireWithin("the time to read all the keys", readTime.multipliedBy(keys), false);
    }

    /** How long a reader takes if it never waits. */
    public Duration readingTime() {
        return readTime.multipliedBy(keys);
    }

    /** Whether a reader that never waits meets the deadline. */
    public boolean feasible() {
        return readingTime().compareTo(deadline) <= 0;
    }

    /**
     * The fewest versions with which a snapshot read never misses one. Its version may have begun an interval and a
     * commit time before it started. That also covers a waiting read, whose version is younger by the commit time, and
     * whose waits add up to no more than that.
     */
    public long versionsToRetain() {
        return 1 - Math.floorDiv(-commitTime.plus(readingTime()).toNanos(), updateInterval.toNanos());
    }

    public Prediction predict(long versions) {
        if (versions < 1) {
            throw new IllegalArgumentException("the number of versions must be at least 1");
        }
        // Further versions change nothing, and could overflow.
        long lifeNanos = Math.min(versions, versionsToRetain()) * updateInterval.toNanos();
        return new Prediction(
                versions, SnapshotReadModel.aborts(this, lifeNanos), new WaitingReadModel(this, lifeNanos).aborts());
    }

    /** The chance that a time drawn evenly from one update interval is below the given one. */
    double shareOfInterval(double nanos) {
        double share = nanos / updateInterval.toNanos();
        return share <= 0 ? 0 : share >= 1 ? 1 : share;
    }

    private static void requireWithin(String name, Duration value, boolean zeroAllowed) {
        if (value.isNegative() || (value.isZero() && !zeroAllowed)) {
            throw new IllegalArgumentException(name + (zeroAllowed ? " must not be negative" : " must be above zero"));
        }
        if (value.compareTo(LONGEST) > 0) {
            throw new IllegalArgumentException(name + " must be at most " + LONGEST.toDays() + "d");
        }
    }
}
