package dev.tactus.multicast.ratis.transport;

import java.util.OptionalLong;
import org.apache.ratis.util.Timestamp;

/**
 * Decides when to resend or reconnect to one follower that acknowledges nothing. It samples the follower once a round,
 * and counts rounds rather than time, so that a pause of the leader is not blamed on the follower.
 *
 * <p>Each reconnection that brings no acknowledgement doubles the wait before the next, so even a slow follower that
 * cannot report its {@link ReceiveActivity} eventually gets enough time.
 */
final class FollowerMonitor {
    static final int ROUND_MILLIS = 200;

    private static final int RESEND_ROUNDS = 2;
    private static final int RECONNECT_ROUNDS = 5;
    private static final int MAX_DOUBLINGS = 5;

    /** Bounded, because a follower that receives each copy looks active even if all its replies are lost. */
    private static final int MAX_RESENDS = 3;

    /** A leader that hears no majority for an election timeout is deposed, so it reconnects before that. */
    private static final int URGENT_SILENT_ROUNDS = 2;

    private static final int SILENT_ROUNDS = 7;

    /** For a follower that is down or refuses the leader. It leaves time for a slow handshake. */
    private static final int REDIAL_ROUNDS = 15;

    /** The pace that is expected of a follower which does not report its activity. */
    private static final int BYTES_PER_ROUND = 1 << 20;

    /**
     * What the leader knows of the follower.
     *
     * @param acknowledged the last entry that it has acknowledged, which falls if it is wiped
     * @param behind whether it may lack some of the leader's entries
     * @param lastReply when it last replied to anything
     * @param snapshotting whether it is being sent a snapshot, so that each reply is to a chunk of that
     * @param activity its latest {@link ReceiveActivity}
     * @param requestBytes the size of the largest request that it has yet to answer
     */
    record Sample(
            long acknowledged,
            boolean behind,
            Timestamp lastReply,
            boolean snapshotting,
            OptionalLong activity,
            int requestBytes) {}

    enum Action {
        NONE,
        RESEND,
        RECONNECT
    }

    private Sample last = new Sample(-1, false, Timestamp.currentTime(), false, OptionalLong.empty(), 0);
    private int stalledRounds;
    private int silentRounds;
    private int resends;
    private int reconnections;
    private boolean answered;
    private boolean unreachable;

    /** Begins a term. The count of reconnections stays, since the same large entry may be due again. */
    void restart(Sample first) {
        last = first;
        stalledRounds = 0;
        silentRounds = 0;
        answered = false;
        unreachable = false;
    }

    /** @param urgent whether an entry has been waiting to commit since the last round */
    Action review(Sample now, boolean urgent) {
        boolean replied = now.lastReply().compareTo(last.lastReply()) > 0;
        boolean advanced = now.acknowledged() > last.acknowledged() || !now.behind();
        // The first report is no sign of activity.
        boolean active = (now.snapshotting() && replied)
                || (last.activity().isPresent() && !now.activity().equals(last.activity()));
        last = now;
        answered |= replied;
        silentRounds = replied ? 0 : silentRounds + 1;
        stalledRounds = advanced || active ? 0 : stalledRounds + 1;
        if (advanced) {
            resends = 0;
            reconnections = 0;
            unreachable = false;
        }

        int transferRounds = now.requestBytes() / BYTES_PER_ROUND;
        int silence = !answered ? REDIAL_ROUNDS : urgent && !now.snapshotting() ? URGENT_SILENT_ROUNDS : SILENT_ROUNDS;
        if (silentRounds >= silence + transferRounds) {
            return reconnect();
        }
        // A heartbeat is due every other round, and a follower that misses more is judged by its silence alone.
        if (!answered || silentRounds > 1) {
            return Action.NONE;
        }
        if (stalledRounds == RESEND_ROUNDS && now.requestBytes() == 0) {
            resends++;
        }
        int stallLimit = (RECONNECT_ROUNDS + (now.activity().isPresent() ? 0 : transferRounds)) << reconnections;
        if (stalledRounds >= stallLimit || resends > MAX_RESENDS) {
            unreachable = reconnections > 0;
            reconnections = Math.min(MAX_DOUBLINGS, reconnections + 1);
            return reconnect();
        }
        return stalledRounds >= RESEND_ROUNDS ? Action.RESEND : Action.NONE;
    }

    /** Whether the follower answers heartbeats, but has acknowledged nothing even over a new connection. */
    boolean unreachable() {
        return unreachable;
    }

    /** Whether the follower has missed its latest heartbeats. */
    boolean silent() {
        return silentRounds >= URGENT_SILENT_ROUNDS;
    }

    private Action reconnect() {
        resends = 0;
        stalledRounds = 0;
        silentRounds = 0;
        answered = false;
        return Action.RECONNECT;
    }
}
