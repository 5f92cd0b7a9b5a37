package dev.tactus.internal.transaction;

import dev.tactus.internal.format.Limits;
import dev.tactus.v1.ReadOnly;
import java.time.Duration;
import org.jspecify.annotations.Nullable;

/**
 * The content of an {@code Options}.
 *
 * @param lease null for the parent's lease or, in a root, the cluster's default
 * @param readMode which state a read-only root reads
 * @param afterOwnCommits whether that state must hold the last commit that the client has made when the root begins
 */
public record RunOptions(
        Duration timeout, int priority, @Nullable Duration lease, ReadOnly readMode, boolean afterOwnCommits) {
    public boolean readsLatest() {
        return !afterOwnCommits && readMode.equals(ReadOnly.getDefaultInstance());
    }

    /** Refuses the options that only a read-only root can have. */
    void requireLatest(String user) {
        if (!readsLatest()) {
            throw new IllegalArgumentException(
                    "maxStaleness, afterOwnCommits, notBefore, at and acrossSpaces are for reads of a space, not for "
                            + user);
        }
    }

    /** Throws IllegalArgumentException if the timeout is too long for a root. */
    long rootTimeoutNanos(boolean readOnly) {
        Duration limit = readOnly ? Limits.READ_ONLY_TIMEOUT : Limits.UPDATE_TIMEOUT;
        if (timeout.compareTo(limit) > 0) {
            throw new IllegalArgumentException("the timeout of %s transaction may be at most %s min, not %s"
                    .formatted(readOnly ? "a read-only" : "an update", limit.toMinutes(), timeout));
        }
        return timeout.toNanos();
    }
}
