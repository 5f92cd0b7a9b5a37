package dev.tactus.gateway;

import dev.tactus.clock.Beat;
import dev.tactus.internal.v1.TimeProbe;
import java.time.Duration;
import java.util.Optional;
import java.util.function.Supplier;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Tells from the answers to probes whether the cluster still commits. A link to the leader does not prove that, but its
 * lease does: only a committed batch renews it, and even an idle leader logs several batches a second.
 */
final class CommitMonitor {
    private static final Logger LOG = LoggerFactory.getLogger(CommitMonitor.class);

    private static final long BEATS_PER_SECOND = Duration.ofSeconds(1).toNanos() / Beat.NANOS;

    /** Longer than a failover takes. Counted in beats, so that a pause of this node is not blamed on the leader. */
    private static final long STALLED_BEATS = 3 * BEATS_PER_SECOND;

    private long beatsSinceCommit;
    private long beatsRefusing;
    private boolean refusing;
    private boolean sawCommit;
    private boolean warned;
    private String leadersProblem = "";

    /** @param leaderless why this node has no leader, if it has none */
    void beat(Optional<String> leaderless) {
        beatsSinceCommit++;
        beatsRefusing = refusing ? beatsRefusing + 1 : 0;
        // A node that has just started may wait long for its peers, and has its own warning for that.
        if (sawCommit && !warned && beatsSinceCommit > STALLED_BEATS) {
            warned = true;
            LOG.warn("Commits have stopped: {}", leaderless.orElseGet(this::stall));
        }
    }

    void probeAnswered(TimeProbe answer) {
        leadersProblem = answer.getProblem();
        refusing = answer.getCommitsStopped();
        if (answer.getLastCommit() != 0) {
            if (warned) {
                LOG.warn("Commits have resumed after {} s", beatsSinceCommit / BEATS_PER_SECOND);
            }
            beatsSinceCommit = 0;
            sawCommit = true;
            warned = false;
        }
    }

    /** Present if nothing has committed for some seconds. */
    Optional<String> whyStalled() {
        return beatsSinceCommit > STALLED_BEATS ? Optional.of("commits have stopped: " + stall()) : Optional.empty();
    }

    /** Adds the leader's last report to what this node knows by itself. */
    NodeHealth health(Optional<String> notServing, Supplier<Optional<String>> notVoting) {
        Optional<String> problem = Optional.of(leadersProblem).filter(text -> !text.isEmpty());
        Optional<String> noCommits = problem.filter(any -> refusing && beatsRefusing > STALLED_BEATS);
        return new NodeHealth(
                notServing,
                notServing.or(() -> noCommits),
                notServing.or(notVoting).or(() -> problem));
    }

    private String stall() {
        return "this node has seen the leader commit nothing for " + beatsSinceCommit / BEATS_PER_SECOND
                + " s; look at the coordinators' disks, and at the connections between their Raft ports";
    }
}
