package dev.tactus.participant.snapshot;

import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.Write;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Map;
import java.util.NavigableMap;
import java.util.TreeMap;

/** The latest commits of the spaces that are being watched, by point, so that a watch that keeps up reads no disk. */
final class RecentChanges {
    private static final long BYTES = 16 << 20;
    private static final int WRITE_BYTES = 200;
    private static final long UNWATCHED_NANOS = Duration.ofSeconds(10).toNanos();

    static final class Tail {
        final NavigableMap<Long, List<Write>> writes = new TreeMap<>();
        /** Every commit with a point above this is here. */
        long floor;

        private long watchedAt;
        private long bytes;

        Tail(long floor) {
            this.floor = floor;
        }
    }

    private final Map<Integer, Tail> tails = new TreeMap<>();

    /** @param stamp of the last delivery; no commit so far has a higher point */
    Tail watch(int space, long stamp, long now) {
        Tail tail = tails.computeIfAbsent(space, none -> new Tail(stamp));
        tail.watchedAt = now;
        return tail;
    }

    void add(Delivery delivery, long now) {
        tails.values().removeIf(tail -> now - tail.watchedAt > UNWATCHED_NANOS);
        for (Decision decision : tails.isEmpty() ? List.<Decision>of() : delivery.getDecisionsList()) {
            Commit commit = decision.getCommit();
            Tail tail = decision.hasCommit() ? tails.get(commit.getSpace()) : null;
            if (tail != null) {
                long point = commit.getPoint() == 0 ? decision.getStamp() : commit.getPoint();
                tail.writes.computeIfAbsent(point, none -> new ArrayList<>()).addAll(commit.getWritesList());
                tail.bytes += size(commit.getWritesList());
                while (tail.bytes > BYTES / tails.size()) {
                    Map.Entry<Long, List<Write>> oldest = tail.writes.pollFirstEntry();
                    tail.floor = Math.max(tail.floor, oldest.getKey());
                    tail.bytes -= size(oldest.getValue());
                }
            }
        }
    }

    void clear() {
        tails.clear();
    }

    private static long size(List<Write> writes) {
        return writes.stream()
                .mapToLong(write -> (long) WRITE_BYTES + write.getSerializedSize())
                .sum();
    }
}
