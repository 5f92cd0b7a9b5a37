package dev.tactus.multicast.ratis.transport;

import dev.tactus.clock.RateLimit;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.server.LeaderTerms;
import dev.tactus.multicast.ratis.server.LocalRaft;
import java.time.Duration;
import java.util.HashMap;
import java.util.Map;
import java.util.TreeSet;
import org.apache.ratis.protocol.RaftPeerId;
import org.apache.ratis.server.raftlog.RaftLog;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Gets a leader's stalled entries acknowledged: it resends, then reconnects, then steps down. Ratis does none of this:
 * it forgets a request whose reply was lost, and its heartbeats use another connection and acknowledge no entry. {@link
 * RaftWatchdog} calls this once a round.
 */
public final class ReplicationSupervisor {
    private static final int ABSENCE_MILLIS = 5000;
    private static final int WARNING_ROUNDS = 2;
    private static final int WARM_UP_ROUNDS = 10_000 / FollowerMonitor.ROUND_MILLIS;
    private static final int REPORT_ROUNDS = RatisTuning.STALL_MILLIS / FollowerMonitor.ROUND_MILLIS;
    private static final int SLOW_COMMIT_ROUNDS = 10_000 / FollowerMonitor.ROUND_MILLIS;

    private static final Logger LOG = LoggerFactory.getLogger(ReplicationSupervisor.class);

    private final LocalRaft raft;
    private final LeaderTerms terms;
    private final RaftTransport transport;
    private final Map<RaftPeerId, Follower> followers = new HashMap<>();

    /** The oldest uncommitted entry of the last round, if there was one. */
    private long waiting = RaftLog.INVALID_LOG_INDEX;

    private int waitingRounds;

    private static final class Follower {
        final FollowerMonitor monitor = new FollowerMonitor();
        final RateLimit warnings = new RateLimit(Duration.ofSeconds(5), System.nanoTime());

        /** Null while this node does not lead. */
        @Nullable
        FollowerAppender appender;

        long rounds;
        long reconnectedIn;

        /** The entry that waited at the last reconnection, until that has been logged. */
        long unreported = RaftLog.INVALID_LOG_INDEX;

        boolean absent;
    }

    ReplicationSupervisor(LocalRaft raft, LeaderTerms terms, RaftTransport transport) {
        this.raft = raft;
        this.terms = terms;
        this.transport = transport;
    }

    void review() {
        long term = raft.info().getCurrentTerm();
        long next = raft.log().getLastCommittedIndex() + 1;
        long oldest = raft.info().isLeader() && next <= raft.log().getFlushIndex() ? next : RaftLog.INVALID_LOG_INDEX;
        waitingRounds = oldest == waiting && oldest != RaftLog.INVALID_LOG_INDEX ? waitingRounds + 1 : 0;
        waiting = oldest;

        TreeSet<String> unreachable = new TreeSet<>();
        TreeSet<String> awaited = new TreeSet<>();
        for (FollowerAppender appender : transport.appenders()) {
            Follower follower = followers.computeIfAbsent(appender.follower(), id -> new Follower());
            follower.rounds++;
            reportReconnection(appender, follower);
            if (!appender.isRunning()) {
                retire(appender, follower);
            } else {
                supervise(appender, follower);
                if (appender.matchIndex() < waiting) {
                    awaited.add(appender.follower().toString());
                }
                if (follower.monitor.unreachable() || appender.silent()) {
                    unreachable.add(appender.follower().toString());
                }
            }
        }
        boolean tried = followers.values().stream().anyMatch(follower -> follower.monitor.unreachable());
        if (tried && waitingRounds >= WARNING_ROUNDS && 2 * unreachable.size() > followers.size()) {
            terms.abstain();
            terms.resign(term, "entry " + waiting + " does not reach " + String.join(", ", unreachable));
        } else if (waitingRounds > 0 && waitingRounds % SLOW_COMMIT_ROUNDS == 0) {
            LOG.warn(
                    "Entry {} has waited {} s to commit: the network or the disk of {} is slow",
                    waiting,
                    waitingRounds * FollowerMonitor.ROUND_MILLIS / 1000,
                    String.join(", ", awaited));
        }
    }

    /** A connection that went silent under the last leadership would also cost the next election. */
    private void retire(FollowerAppender appender, Follower follower) {
        if (follower.appender != null && follower.monitor.silent()) {
            transport.redial(appender.follower());
        }
        follower.appender = null;
        follower.absent = false;
    }

    private void supervise(FollowerAppender appender, Follower follower) {
        if (!appender.equals(follower.appender)) {
            follower.appender = appender;
            follower.monitor.restart(appender.sample());
            return;
        }
        switch (follower.monitor.review(appender.sample(), waitingRounds > 0)) {
            case RESEND -> {
                if (appender.resend() && holdsUpCommits(appender, follower)) {
                    warn(appender, follower, waiting, "sending it again");
                }
            }
            case RECONNECT -> {
                if (holdsUpCommits(appender, follower)) {
                    follower.unreported = waiting;
                    follower.reconnectedIn = follower.rounds;
                }
                transport.redial(appender.follower());
                appender.reconnected();
            }
            case NONE -> {}
        }
        boolean unreachable = follower.monitor.unreachable();
        if (!follower.absent && (unreachable || appender.silenceMillis() > ABSENCE_MILLIS)) {
            follower.absent = true;
            String detail = unreachable ? ": it answers heartbeats, but acknowledges no entry" : "";
            LOG.warn("Coordinator {} does not follow the log{}", appender.follower(), detail);
        } else if (follower.absent && !unreachable && !appender.silent()) {
            follower.absent = false;
            LOG.info("Coordinator {} follows the log again", appender.follower());
        }
    }

    /** Only then is a warning due. A node that has just started is slow to take its first entries, or refuses them. */
    private boolean holdsUpCommits(FollowerAppender appender, Follower follower) {
        return waitingRounds > 0 && (follower.rounds > WARM_UP_ROUNDS || appender.matchIndex() >= 0);
    }

    /** Waits a moment for the follower to answer, since a cluster that is being stopped also falls silent. */
    private void reportReconnection(FollowerAppender appender, Follower follower) {
        long rounds = follower.rounds - follower.reconnectedIn;
        if (follower.unreported != RaftLog.INVALID_LOG_INDEX
                && (rounds >= REPORT_ROUNDS || appender.silenceMillis() < rounds * FollowerMonitor.ROUND_MILLIS)) {
            warn(appender, follower, follower.unreported, "reconnecting");
            follower.unreported = RaftLog.INVALID_LOG_INDEX;
        }
    }

    private void warn(FollowerAppender appender, Follower follower, long entry, String remedy) {
        if (!follower.absent && follower.warnings.tryAcquire(System.nanoTime())) {
            RaftPeerId peer = appender.follower();
            LOG.warn("Commits have stalled: coordinator {} has not acknowledged entry {}; {}", peer, entry, remedy);
        }
    }
}
