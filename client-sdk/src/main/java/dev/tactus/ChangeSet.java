package dev.tactus;

import java.time.Instant;
import java.util.List;

/**
 * All that one transaction changed under a watch's prefix.
 *
 * @param time its place in the serial order
 * @param changes in key order
 * @param token resumes a watch after this transaction
 */
public record ChangeSet(Instant time, List<Change> changes, String token) {
    /** Copies the changes. */
    public ChangeSet {
        changes = List.copyOf(changes);
    }
}
