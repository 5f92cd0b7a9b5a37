package dev.tactus.multicast.ratis.transport;

import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.server.LeaderTerms;
import dev.tactus.multicast.ratis.server.LocalRaft;
import dev.tactus.multicast.ratis.server.LogLifecycle;
import java.io.IOException;
import java.time.Duration;

/**
 * Detects the failures that Ratis ignores: its own shutdown, a stalled disk and a lost majority. It counts rounds
 * rather than time, so that a pause of the whole process is not blamed on the disk.
 */
public final class RaftWatchdog {
    private static final Duration ROUND = Duration.ofMillis(FollowerMonitor.ROUND_MILLIS);
    private static final int STALL_ROUNDS = RatisTuning.STALL_MILLIS / FollowerMonitor.ROUND_MILLIS;
    private static final int UNSAVED_TERM_SECONDS = 30;
    private static final Duration MOVES_PAUSE = Duration.ofMillis(500);

    private final LocalRaft raft;
    private final LeaderTerms terms;
    private final RaftTransport transport;
    private final LogLifecycle lifecycle;
    private final ReplicationSupervisor replication;
    private final boolean alone;

    // Owned by the watching thread.
    private long flushed;
    private int stalledRounds;
    private int isolatedRounds;
    private int unsavedRounds;

    public RaftWatchdog(
            LocalRaft raft, LeaderTerms terms, RaftTransport transport, LogLifecycle lifecycle, boolean alone) {
        this.raft = raft;
        this.terms = terms;
        this.transport = transport;
        this.lifecycle = lifecycle;
        this.alone = alone;
        replication = new ReplicationSupervisor(raft, terms, transport);
    }

    public void start() {
        lifecycle.repeat("watch", ROUND, () -> lifecycle.attempt("cannot check on Ratis", this::watch));
        if (!alone) {
            // Closing a channel can take seconds.
            String failure = "cannot dial a coordinator's new address";
            lifecycle.repeat("moves", MOVES_PAUSE, () -> lifecycle.attempt(failure, transport::updateAddresses));
        }
    }

    private void watch() throws IOException {
        if (!raft.info().isAlive()) {
            lifecycle.fail("Ratis has shut itself down after an error");
            return;
        }
        long term = raft.info().getCurrentTerm();
        // A candidate that fails to save its term stays a candidate, and asks for no votes.
        unsavedRounds = raft.savedVote().getTerm() < term ? unsavedRounds + 1 : 0;
        if (unsavedRounds * FollowerMonitor.ROUND_MILLIS > UNSAVED_TERM_SECONDS * 1000) {
            lifecycle.fail("the disk has not taken the new term in " + UNSAVED_TERM_SECONDS + " s");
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
    }

    private void watchLeader(long term) throws IOException {
        if (!alone) {
            // Ratis commits nothing that the leader has not synced, however many followers have.
            long now = raft.log().getFlushIndex();
            stalledRounds = now == flushed && raft.unsynced() ? stalledRounds + 1 : 0;
            flushed = now;
            if (stalledRounds >= STALL_ROUNDS) {
                terms.resign(term, "the disk has stalled");
            }
            // Ratis looks for its majority only while nothing is proposed.
            isolatedRounds = hearsMajority() ? 0 : isolatedRounds + 1;
            if (isolatedRounds > 1) {
                terms.resign(term, "a majority of the coordinators do not answer");
            }
        }
        if (terms.hasEnded(term) && raft.info().getCurrentTerm() == term) {
            raft.stepDown();
        }
    }

    private boolean hearsMajority() {
        long heard = transport.appenders().stream().filter(to -> !to.silent()).count();
        return 2 * (1 + heard) > 1 + transport.appenders().size();
    }
}
