package dev.tactus;

import java.time.Duration;
import java.time.Instant;
import java.util.List;
import java.util.Optional;

/**
 * Some transactions, perhaps none, and a progress mark.
 *
 * @param transactions in serial order
 * @param progress every change up to this time has now been delivered
 * @param token resumes a watch after this whole update
 * @param staleness when the node sent this, it had sent every commit acknowledged more than this long before; empty
 *     if it could not tell
 */
public record WatchUpdate(List<ChangeSet> transactions, Instant progress, String token, Optional<Duration> staleness) {
    /** Copies the transactions. */
    public WatchUpdate {
        transactions = List.copyOf(transactions);
    }
}
