package dev.tactus.multicast;

import dev.tactus.internal.v1.Delivery;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;

/**
 * Computes each space's safe time, at or below which no transaction can still get a point. A transaction that may
 * commit below its stamp takes a <em>hold</em>, which keeps the safe time from passing it.
 */
public final class SafeTimes {
    /** By space and transaction. Times are handed out in rising order, so the first is the lowest. */
    private final Map<Integer, LinkedHashMap<Long, Long>> held = new TreeMap<>();

    /** Whether a commit's point in this space may lie below its stamp. */
    public static boolean backdates(Space space) {
        return space.getTiming() != Timing.TIMING_HARD
                && (space.getAlgorithm() == Algorithm.ALGORITHM_TIMESTAMP
                        || space.getAlgorithm() == Algorithm.ALGORITHM_INTERVAL);
    }

    /** A delivery of a batch's position and times, with none of its decisions. */
    public static Delivery.Builder deliveryHeader(OrderedLog.Entry entry) {
        return Delivery.newBuilder()
                .setPosition(entry.position())
                .setStamp(entry.batch().getStamp())
                .setSafeTime(entry.batch().getSafeTime())
                .addAllSafeTimes(entry.batch().getSafeTimesList());
    }

    /** The space's safe time: every commit with a point at or below it is in this delivery or an earlier one. */
    public static long of(SpaceRecord space, Delivery delivery) {
        if (!backdates(space.getSettings())) {
            return delivery.getStamp();
        }
        for (SafeTime lower : delivery.getSafeTimesList()) {
            if (lower.getSpace() == space.getId()) {
                return lower.getTime();
            }
        }
        return delivery.getSafeTime();
    }

    /** Promises that the transaction's point will be above a time. Within a space these times must not fall. */
    public void hold(int space, long transaction, long time) {
        held.computeIfAbsent(space, none -> new LinkedHashMap<>()).put(transaction, time);
    }

    /** Call it when the transaction has aborted, or its commit is in the batch that is being built. */
    public void release(int space, long transaction) {
        held.computeIfPresent(space, (same, times) -> {
            times.remove(transaction);
            return times.isEmpty() ? null : times;
        });
    }

    /** Releases every hold of a space that is below a time, whoever took it. */
    public void releaseBelow(int space, long time) {
        held.computeIfPresent(space, (same, times) -> {
            times.values().removeIf(hold -> hold < time);
            return times.isEmpty() ? null : times;
        });
    }

    public int size() {
        return held.values().stream().mapToInt(Map::size).sum();
    }

    List<SafeTime> below(long time) {
        List<SafeTime> lower = new ArrayList<>(0);
        held.forEach((space, times) -> {
            long lowest = times.values().iterator().next();
            if (lowest < time) {
                lower.add(SafeTime.newBuilder().setSpace(space).setTime(lowest).build());
            }
        });
        return lower;
    }
}
