package dev.tactus;

import dev.tactus.internal.boundary.WeakIdentityMap;
import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction's function returned, and when the transaction committed.
 *
 * @param value what the function returned
 * @param time in cluster time; if nothing was written, that of the state which was read
 */
public record Committed<T extends @Nullable Object>(T value, Instant time) {
    /**
     * The snapshot times that differ from their commit times. A third record component would break released programs
     * that match this record's pattern, or compare it with one that they have made.
     */
    private static final WeakIdentityMap<Instant> EARLIER_POINTS = new WeakIdentityMap<>();

    static <T extends @Nullable Object> Committed<T> of(T value, Instant time, Instant snapshotTime) {
        Committed<T> committed = new Committed<T>(value, time);
        if (!snapshotTime.equals(time)) {
            EARLIER_POINTS.put(committed, snapshotTime);
        }
        return committed;
    }

    /**
     * Its place in the serial order, which under {@code timestamp} and {@code interval} may be before {@link #time}. The
     * state {@linkplain Options#at(Committed) at} it holds this transaction and none that follows, and a watch
     * {@linkplain WatchSpec#after(Committed) after} it misses none that follows.
     *
     * <p>It is {@link #time} if a node of release 0.1.0 answered, or if your program constructed this record.
     */
    public Instant snapshotTime() {
        return EARLIER_POINTS.getOrDefault(this, time);
    }
}
