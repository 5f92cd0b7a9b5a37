package dev.tactus;

import java.util.List;
import java.util.Optional;

/**
 * One page of a key's versions.
 *
 * @param versions the newest first
 * @param next what to ask for to go on from here, if there may be more
 * @param truncated whether the list ends because whatever is older is no longer retained
 */
public record KeyHistory(List<Version> versions, Optional<HistorySpec> next, boolean truncated) {
    /** Copies the versions. */
    public KeyHistory {
        versions = List.copyOf(versions);
    }
}
