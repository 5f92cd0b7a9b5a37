package dev.tactus;

import java.time.Instant;
import org.jspecify.annotations.Nullable;

/**
 * What a transaction's function returned, and when the transaction committed.
 *
 * @param value what the function returned
 * @param time in cluster time; if nothing was written, that of the state which was read
 * @param snapshotTime its place in the serial order, which under {@code timestamp} and {@code interval} may be before
 *     {@code time}. The state {@linkplain Options#at(Committed) at} it holds this transaction and none that follows, and
 *     a watch {@linkplain WatchSpec#after(Committed) after} it misses none that follows. A node of release 0.1.0 does
 *     not report it, and it is then {@code time}.
 */
public record Committed<T extends @Nullable Object>(T value, Instant time, Instant snapshotTime) {
    /** For a transaction whose place in the serial order is its commit time. */
    public Committed(T value, Instant time) {
        this(value, time, time);
    }
}
