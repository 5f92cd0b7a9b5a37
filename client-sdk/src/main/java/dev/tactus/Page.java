package dev.tactus;

import java.util.List;
import java.util.Optional;

/**
 * What one scan returned.
 *
 * @param entries in the scan's order
 * @param next the scan that goes on from here, if there may be more
 */
public record Page(List<Entry> entries, Optional<Scan> next) {
    /** Copies the entries. */
    public Page {
        entries = List.copyOf(entries);
    }
}
