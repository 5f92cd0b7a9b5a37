package dev.tactus.internal.connection;

import static dev.tactus.internal.boundary.ApiAccess.limitExceeded;

import dev.tactus.TactusException;
import java.util.HashSet;
import java.util.LinkedHashSet;
import java.util.List;
import java.util.Set;

/** A lane's watches, views and repeating tasks, each known by the action that stops it. Runs on the loop. */
public final class BackgroundWork {
    /**
     * Half of the calls that a node lets one connection have open, so that lease renewals never wait behind watches. It
     * bounds the client rather than a connection, since failures can bring all its watches to one node.
     */
    private static final int MAX_WATCHES = 512;

    private final Set<Runnable> all = new LinkedHashSet<>();
    private final Set<Runnable> watches = new HashSet<>();

    public static TactusException tooManyWatches() {
        return limitExceeded("this client has " + MAX_WATCHES + " watches and views, which is its limit;"
                + " close some, watch a shorter prefix that covers several, or use another client");
    }

    /** Adds a watch or view of the application's, unless the client has reached its limit. */
    public boolean admitWatch(Runnable stopper) {
        if (watches.size() >= MAX_WATCHES) {
            return false;
        }
        watches.add(stopper);
        all.add(stopper);
        return true;
    }

    /** Adds work that does not count towards the limit. */
    public void add(Runnable stopper) {
        all.add(stopper);
    }

    public void remove(Runnable stopper) {
        watches.remove(stopper);
        all.remove(stopper);
    }

    void stopAll() {
        List.copyOf(all).forEach(Runnable::run);
    }
}
