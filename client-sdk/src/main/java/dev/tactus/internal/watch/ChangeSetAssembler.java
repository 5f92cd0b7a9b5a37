package dev.tactus.internal.watch;

import static dev.tactus.internal.boundary.ApiAccess.limitExceeded;
import static dev.tactus.internal.boundary.ApiAccess.valueIf;

import dev.tactus.Change;
import dev.tactus.ChangeSet;
import dev.tactus.TactusException;
import dev.tactus.WatchUpdate;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.WatchResponse;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/** Joins the parts of a change set that was too large for one message of a watch. */
final class ChangeSetAssembler {
    private static final long MAX_BYTES = 256 << 20;

    private dev.tactus.v1.ChangeSet.@Nullable Builder begun;
    private long bytes;

    /**
     * Returns the message with only whole change sets in it, or null if more parts must come first. A partial change
     * set is alone in its message.
     *
     * @throws TactusException if the parts pass the limit
     */
    @Nullable
    WatchResponse add(WatchResponse message) {
        if (message.getTransactionsCount() == 0) {
            return begun == null ? message : null;
        }
        dev.tactus.v1.ChangeSet part = message.getTransactions(0);
        if (begun == null && !part.getPartial()) {
            return message;
        }
        bytes += part.getSerializedSize();
        if (bytes > MAX_BYTES) {
            throw limitExceeded(
                    "the changes at %s come to more than %s MiB, which is a watch's limit; watch a longer prefix, or start after that time"
                            .formatted(Times.describe(Times.nanos(part.getTime())), MAX_BYTES >> 20));
        }
        dev.tactus.v1.ChangeSet.Builder joined =
                begun == null ? part.toBuilder() : begun.addAllChanges(part.getChangesList());
        if (part.getPartial()) {
            begun = joined;
            return null;
        }
        begun = null;
        bytes = 0;
        return message.toBuilder()
                .setTransactions(0, joined.clearPartial().setToken(part.getToken()))
                .build();
    }

    /** The API's form of a message that {@link #add} has returned. */
    static WatchUpdate decode(WatchResponse message) {
        List<ChangeSet> transactions = message.getTransactionsList().stream()
                .map(ChangeSetAssembler::decode)
                .toList();
        Optional<Duration> staleness = message.hasStaleness()
                ? Optional.of(Duration.ofNanos(Times.nanos(message.getStaleness())))
                : Optional.empty();
        return new WatchUpdate(transactions, Times.instant(message.getProgress()), message.getToken(), staleness);
    }

    private static ChangeSet decode(dev.tactus.v1.ChangeSet sent) {
        List<Change> changes = sent.getChangesList().stream()
                .map(change -> new Change(change.getKey(), valueIf(change.hasValue(), change.getValue())))
                .toList();
        return new ChangeSet(Times.instant(sent.getTime()), changes, sent.getToken());
    }
}
