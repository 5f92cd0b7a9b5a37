package dev.tactus;

import dev.tactus.v1.Reason;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A client's watches and views that have not ended, each known by the action that stops it. Runs on the loop. */
final class Followers {
    /**
     * Half of the calls that a node lets one connection have open, so that renewals never wait behind watches. It bounds
     * the client rather than a connection, since failures can bring all its watches to one node.
     */
    private static final int PLACES = 512;

    private final Set<Runnable> all = new LinkedHashSet<>();
    private final Set<Runnable> placed = new HashSet<>();

    static TactusException full() {
        return new TactusException(
                Reason.REASON_LIMIT_EXCEEDED,
                "this client has " + PLACES + " watches and views, which is its limit;"
                        + " close some, watch a shorter prefix that covers several, or use another client");
    }

    /** Adds a watch or view of the application's, unless every place is taken. */
    boolean admit(Runnable stopper) {
        if (placed.size() >= PLACES) {
            return false;
        }
        placed.add(stopper);
        all.add(stopper);
        return true;
    }

    /** Adds the watch of a view. The view holds the place, so that it cannot lose it while it loads again. */
    void addForView(Runnable stopper) {
        all.add(stopper);
    }

    void remove(Runnable stopper) {
        placed.remove(stopper);
        all.remove(stopper);
    }

    void stopAll() {
        List.copyOf(all).forEach(Runnable::run);
    }
}
