package dev.tactus.multicast.ratis;

import java.io.IOException;
import java.time.Duration;

/**
 * Acts on the failures that Ratis sits out in silence. It counts its own rounds rather than time,
 * so a pause of the whole process is not held against the disk.
 */
final class Watchdog {
    private static final int ROUND_MILLIS = StallDetector.ROUND_MILLIS;
    private static final int STALL_ROUNDS = Tuning.STALL_MILLIS / ROUND_MILLIS;
    private static final int UNSAVED_TERM_SECONDS = 30;
    private static final Duration MOVES_PAUSE = Duration.ofMillis(500);

    private final Raft raft;
    private final Leadership leadership;
    private final Transport transport;
    private final Lifetime lifetime;
    private final ReplicationSupervisor replication;
    private final boolean alone;

    // Owned by the watching thread.
    private long flushed;
    private int stalledRounds;
    private int isolatedRounds;
    private int unsavedRounds;

    Watchdog(Raft raft, Leadership leadership, Transport transport, Lifetime lifetime, boolean alone) {
        this.raft = raft;
        this.leadership = leadership;
        this.transport = transport;
        this.lifetime = lifetime;
        this.alone = alone;
        replication = new ReplicationSupervisor(raft, leadership, transport);
    }

    void start() {
        lifetime.repeat("watch", Duration.ofMillis(ROUND_MILLIS), this::watch);
        if (!alone) {
            // Closing a channel can take seconds.
            lifetime.repeat("moves", MOVES_PAUSE, this::followMoves);
        }
    }

    private boolean watch() {
        try {
            if (!raft.info().isAlive()) {
                lifetime.fail("Ratis has shut itself down after an error");
                return false;
            }
            long term = raft.info().getCurrentTerm();
            // A candidate that fails to save its term stays a candidate, and asks for no votes.
            unsavedRounds = raft.savedVote().getTerm() < term ? unsavedRounds + 1 : 0;
            if (unsavedRounds * ROUND_MILLIS > UNSAVED_TERM_SECONDS * 1000) {
                lifetime.fail("the disk has not taken the new term in " + UNSAVED_TERM_SECONDS + " s");
            }
            if (!alone) {
                replication.review();
            }
            if (raft.info().isLeader()) {
                watchLeader(term);
            } else {
                stalledRounds = 0;
                isolatedRounds = 0;
            }
        } catch (IOException e) {
            lifetime.fail("cannot check on Ratis", e);
        }
        return true;
    }

    private void watchLeader(long term) throws IOException {
        if (!alone) {
            // Ratis commits nothing that the leader has not synced, however many followers have.
            long now = raft.log().getFlushIndex();
            stalledRounds = now == flushed && raft.unsynced() ? stalledRounds + 1 : 0;
            flushed = now;
            if (stalledRounds >= STALL_ROUNDS) {
                leadership.resign(term, "the disk has stalled");
            }
            // Ratis looks for its majority only while nothing is proposed.
            isolatedRounds = hearsMajority() ? 0 : isolatedRounds + 1;
            if (isolatedRounds > 1) {
                leadership.resign(term, "a majority of the coordinators do not answer");
            }
        }
        if (leadership.hasEnded(term) && raft.info().getCurrentTerm() == term) {
            raft.stepDown();
        }
    }

    private boolean hearsMajority() {
        long heard =
                1 + transport.appenders().stream().filter(to -> !to.silent()).count();
        return 2 * heard > 1 + transport.appenders().size();
    }

    private boolean followMoves() {
        try {
            transport.updateAddresses();
        } catch (IOException e) {
            lifetime.fail("cannot dial a coordinator's new address", e);
        }
        return true;
    }
}
