package dev.tactus.node.store;

/**
 * Why a store cannot be opened as it is.
 *
 * @param cause for the operator
 * @param position the log position that an unverified store has reached; otherwise zero
 */
public record StoreFault(Kind kind, String cause, long position) {
    public enum Kind {
        /** The store is readable, but nothing proves that it has not lost its latest writes. */
        UNVERIFIED,

        /** Part of the store is unreadable or missing. */
        DAMAGED,

        /** The store has applied batches that the leader's log lacks, so it may hold the only copy of some commits. */
        DIVERGED
    }

    static StoreFault damaged(String cause) {
        return new StoreFault(Kind.DAMAGED, cause, 0);
    }

    static StoreFault diverged(String cause) {
        return new StoreFault(Kind.DIVERGED, cause, 0);
    }
}
