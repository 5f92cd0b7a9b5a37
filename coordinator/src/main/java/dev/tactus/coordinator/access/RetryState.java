package dev.tactus.coordinator.access;

import dev.tactus.internal.keyspace.ByteKey;
import java.util.List;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/**
 * What an attempt at a root inherits from the attempts before it.
 *
 * @param firstBegan when the first of them began
 * @param losses how many of them lost a conflict
 */
public record RetryState(
        long firstBegan, int losses, @Nullable Reservation reservation) {
    public static RetryState first(TransactionOptions options) {
        return new RetryState(options.arrival(), 0, null);
    }

    /** The same state, with these keys to reserve for writing. */
    public RetryState reserving(int space, Set<ByteKey> keys) {
        return new RetryState(firstBegan, losses, new Reservation(space, Set.of(), List.of(), keys, 0));
    }
}
