package dev.tactus.node.store;

/**
 * Why a store cannot simply be opened.
 *
 * @param cause for the operator
 * @param position how far an unproven store reaches; otherwise zero
 */
public record StoreFault(Kind kind, String cause, long position) {
    public enum Kind {
        /** It reads well, but nothing shows that it is as far as it once was. */
        UNVERIFIED,

        /** Some of it is unreadable or lost. */
        DAMAGED,

        /** It is not on the leader's history, so it may hold commits that the log has lost. */
        DIVERGED
    }

    static StoreFault damaged(String cause) {
        return new StoreFault(Kind.DAMAGED, cause, 0);
    }

    static StoreFault diverged(String cause) {
        return new StoreFault(Kind.DIVERGED, cause, 0);
    }
}
