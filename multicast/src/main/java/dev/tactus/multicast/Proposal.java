package dev.tactus.multicast;

import dev.tactus.internal.v1.Decision;

/** The proposer's side of a decision that waits for the log, and may become invalid while it waits. */
public interface Proposal {
    /**
     * Offers the decision its stamp, once. After this returns true, nothing can keep the decision out of the log.
     *
     * @param decision receives whatever depends on the stamp. For a staged decision it starts empty, and is merged over
     *     the chunks.
     */
    boolean accept(long stamp, Decision.Builder decision);

    void delivered();

    /** For a decision that is valid at any stamp. */
    static Proposal unconditional(Runnable delivered) {
        return new Proposal() {
            @Override
            public boolean accept(long stamp, Decision.Builder decision) {
                return true;
            }

            @Override
            public void delivered() {
                delivered.run();
            }
        };
    }
}
