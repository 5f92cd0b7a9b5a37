package dev.tactus;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.WatchResponse;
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

    static WatchUpdate of(WatchResponse message) {
        return new WatchUpdate(
                message.getTransactionsList().stream()
                        .map(WatchUpdate::transaction)
                        .toList(),
                Times.instant(message.getProgress()),
                message.getToken(),
                message.hasStaleness()
                        ? Optional.of(Duration.ofNanos(Times.nanos(message.getStaleness())))
                        : Optional.empty());
    }

    private static ChangeSet transaction(dev.tactus.v1.ChangeSet sent) {
        return new ChangeSet(
                Times.instant(sent.getTime()),
                sent.getChangesList().stream()
                        .map(change -> new Change(
                                change.getKey(),
                                change.hasValue() ? Optional.of(new Value(change.getValue())) : Optional.empty()))
                        .toList(),
                sent.getToken());
    }
}
