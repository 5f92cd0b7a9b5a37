package dev.tactus.multicast.ratis.transport;

import java.time.Duration;
import java.util.Collection;
import java.util.Set;
import java.util.concurrent.ConcurrentHashMap;
import org.apache.ratis.protocol.RaftPeerId;

/**
 * Chooses the <em>prompt</em> followers, which are sent each batch at once: as many as a majority needs.
 *
 * <p>A request costs about the same whatever it carries, so the other followers <em>rest</em> between requests, and get
 * several batches in each. A resting follower that gets ahead of a prompt one takes its place. A follower that stalls
 * or dies therefore delays one commit, by one rest.
 */
public final class FollowerPacing {
    static final long REST_NANOS = Duration.ofMillis(20).toNanos();

    private final int needed;
    private final Set<RaftPeerId> prompt = ConcurrentHashMap.newKeySet();
    private volatile long expeditedUntil = System.nanoTime();

    interface FollowerProgress {
        RaftPeerId follower();

        long matchIndex();
    }

    public FollowerPacing(int coordinators) {
        needed = coordinators / 2;
    }

    /** Sends the next entries to every follower at once, so that the quickest decide when they commit. */
    public void expedite(long now) {
        expeditedUntil = now + REST_NANOS;
    }

    boolean mayRest(RaftPeerId follower, long now) {
        return !prompt.contains(follower) && prompt.size() >= needed && now - expeditedUntil >= 0;
    }

    /** Call it when a follower may have answered. */
    void review(FollowerProgress one, Collection<? extends FollowerProgress> all) {
        if (!prompt.contains(one.follower())) {
            promote(one, all);
        }
    }

    private synchronized void promote(FollowerProgress one, Collection<? extends FollowerProgress> all) {
        if (prompt.size() < needed) {
            prompt.add(one.follower());
            return;
        }
        for (FollowerProgress other : all) {
            if (other.matchIndex() < one.matchIndex()
                    && prompt.contains(other.follower())
                    && prompt.add(one.follower())) {
                prompt.remove(other.follower());
            }
        }
    }
}
