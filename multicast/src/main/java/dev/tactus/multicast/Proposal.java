package dev.tactus.multicast;

import dev.tactus.internal.v1.Decision;

/** A decision that waits for its place in the log, and may lose the right to one meanwhile. */
public interface Proposal {
    /**
     * Offers it a stamp, once. If it accepts, nothing can stop it from being logged.
     *
     * @param decision takes whatever depends on the stamp. For a staged decision it starts empty, and is
     *     merged over the rest.
     */
    boolean accept(long stamp, Decision.Builder decision);

    void delivered();

    /** For a decision that holds whenever it is logged. */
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
