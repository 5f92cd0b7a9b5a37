package dev.tactus.concurrency.interval;

import dev.tactus.internal.keyspace.ByteKey;
import dev.tactus.internal.v1.Vote;
import org.jspecify.annotations.Nullable;

/**
 * The points at which a root may still commit, as the intersection of its owners' votes. This is where the leader
 * decides a conflict under {@code interval}: the root is aborted if no point is left.
 *
 * <p>The point must be below the first overwrite of anything that the root read. It must also be above the root's
 * snapshot, and above the floor that each {@link BackdatingValidation} reports for the keys that the root writes. If
 * nothing was overwritten, the root commits at its stamp, which is above them all.
 *
 * <p>So when two roots read and write one key, the second has no point: the first one's version is both an overwrite
 * and its floor. Writes of a key that neither has read do not conflict, and the later point wins.
 */
public final class CommitInterval {
    private long floor;
    private @Nullable Vote firstOverwrite;

    /** Applies one owner's vote. Returns the key whose overwrite leaves no point, or null while there still is one. */
    public @Nullable ByteKey narrow(Vote vote, long snapshot) {
        floor = Math.max(floor, Math.max(snapshot, vote.getFloor()));
        if (vote.getOverwrittenAt() != 0
                && (firstOverwrite == null || vote.getOverwrittenAt() < firstOverwrite.getOverwrittenAt())) {
            firstOverwrite = vote;
        }
        return firstOverwrite != null && firstOverwrite.getOverwrittenAt() - 1 <= floor
                ? ByteKey.of(firstOverwrite.getOverwritten())
                : null;
    }

    /** The point for a commit of this many bytes, once every owner has voted. Zero stands for its stamp. */
    public long point(PointAllocator allocator, long bytes) {
        return firstOverwrite == null ? 0 : allocator.choose(floor, firstOverwrite.getOverwrittenAt() - 1, bytes);
    }
}
