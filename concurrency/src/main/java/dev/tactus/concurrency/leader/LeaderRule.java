package dev.tactus.concurrency.leader;

import dev.tactus.clock.ClusterClock;
import dev.tactus.internal.keyspace.ByteKey;
import java.util.function.LongSupplier;

/** How the leader runs a root under one algorithm: when it reads, what it asks of owners, and where it commits. */
public interface LeaderRule {
    /** What a read leaves behind at a participant. */
    enum ReadMode {
        /** Nothing, so any replica can serve it. */
        UNTRACED,
        /** A pin at the owner, which rejects later writes below the reader's time. */
        PINNED,
        /** A lock or a write intent at the owner, which is lost if the owner is. */
        HELD
    }

    ReadMode readMode();

    /** Whether conflicts are found at commit. Otherwise each write is claimed at its owner, if roots can overlap. */
    boolean validates();

    /**
     * Whether a commit's point may lie below its stamp, which is what pins guard against. An open update must then hold
     * the space's safe time back.
     */
    default boolean backdates() {
        return readMode() == ReadMode.PINNED;
    }

    /** The time as of which a root reads, chosen at its first access. By default, a snapshot of all that is delivered. */
    default long readTime(ClusterClock clock, long deliveredStamp) {
        return deliveredStamp;
    }

    /** The latest time that is sure to be below the point of a root with this read time. */
    default long belowPoint(long readTime) {
        return readTime;
    }

    /** The point of a root that commits without validation. Zero stands for its stamp. */
    default long pointWithoutValidation(LongSupplier readTime) {
        return 0;
    }

    /** Whether owners keep roots apart with a lock table, so that roots can wound or deadlock with one another. */
    default boolean usesLocks() {
        return true;
    }

    /** False if something other than the algorithm ensures that no other root touches this root's keys. */
    default boolean hasConcurrentRoots() {
        return true;
    }

    /** Tells the user why an owner reported a conflict over a key. */
    default String describeConflict(ByteKey key) {
        return key + " was written by another transaction after this one read it";
    }
}
