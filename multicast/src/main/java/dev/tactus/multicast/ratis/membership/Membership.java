package dev.tactus.multicast.ratis.membership;

import dev.tactus.clock.RateLimit;
import dev.tactus.internal.v1.RaftReport;
import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.membership.JoinDecision.CatchUp;
import dev.tactus.multicast.ratis.membership.JoinDecision.Wait;
import dev.tactus.multicast.ratis.server.LocalRaft;
import dev.tactus.multicast.ratis.server.LogLifecycle;
import dev.tactus.multicast.ratis.storage.IdHolders;
import dev.tactus.multicast.ratis.storage.LogDirectory;
import java.io.IOException;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.apache.ratis.proto.RaftProtos.RequestVoteRequestProto;
import org.apache.ratis.server.protocol.TermIndex;
import org.jspecify.annotations.Nullable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/**
 * Decides when this node may follow a leader, vote and campaign.
 *
 * <p>Raft relies on a node to remember its votes and entries. A node that starts empty or damaged therefore first
 * probes its peers, for a {@link JoinDecision}. If the cluster already exists, the node follows only leaders at least
 * as recent as any it could have voted for, and becomes a member once its log is as up to date as any that it could
 * have helped to commit. If it restarts before then, it probes again. An empty directory must first take over its id,
 * by {@link NodeReplacement}.
 */
public final class Membership {
    private static final Logger LOG = LoggerFactory.getLogger(Membership.class);
    private static final Duration PAUSE = Duration.ofMillis(100);
    private static final Duration MEMBER_PAUSE = Duration.ofSeconds(2);
    private static final Duration WARNING_PAUSE = Duration.ofSeconds(10);

    private final RatisSettings settings;
    private final LogDirectory directory;
    private final LocalRaft raft;
    private final LogLifecycle lifecycle;
    private final PeerProbe probe;
    public final RequestFencing fencing;
    private final RateLimit warnings = new RateLimit(WARNING_PAUSE, System.nanoTime() + WARNING_PAUSE.toNanos());
    private volatile @Nullable CatchUp goal;
    private volatile String waitReason = "the first answers are still to come";

    // Owned by the rechecking thread.
    private boolean probed;

    public Membership(RatisSettings settings, LogDirectory directory, LocalRaft raft, LogLifecycle lifecycle) {
        this.settings = settings;
        this.directory = directory;
        this.raft = raft;
        this.lifecycle = lifecycle;
        probe = new PeerProbe(settings);
        fencing = new RequestFencing(directory::standing);
        // A torn node keeps its term and vote, so it may elect any node that has all it may have acknowledged.
        TermIndex acknowledged = directory.mostAcknowledged();
        goal = acknowledged == null ? null : new CatchUp(0, acknowledged, true);
    }

    public void start() throws IOException {
        if (settings.alone()) {
            if (!member()) {
                apply(JoinDecision.of(standing(), List.of()));
            }
            return;
        }
        lifecycle.repeat("recheck", MEMBER_PAUSE, this::recheck);
        if (!member()) {
            String failure = "cannot record this node's standing";
            lifecycle.repeat("admit", PAUSE, () -> lifecycle.attempt(failure, this::step) && !member());
        }
    }

    /**
     * Checks whether a member with no leader has been replaced. The first round also loads gRPC's client, which would
     * otherwise delay this node's first campaign.
     */
    private boolean recheck() {
        if (member() && (!probed || standing().getSoleCopy() || raft.info().getLeaderId() == null)) {
            askPeers();
        }
        probed = true;
        return true;
    }

    private List<RaftReport> askPeers() {
        List<RaftReport> reports = probe.askPeers(standing());
        reports.forEach(report -> learn(report.getStanding()));
        return reports;
    }

    private void learn(RaftStanding other) {
        lifecycle.attempt("cannot record that a coordinator was replaced", () -> {
            if (!lifecycle.stopped() && directory.update(own -> NodeReplacement.merge(own, other))) {
                IdHolders.replaced(standing()).ifPresent(lifecycle::fail);
            }
        });
    }

    /** Probes the peers and decides. Catching up waits until every peer has fenced off this node's predecessor. */
    private JoinDecision decide() throws IOException {
        List<RaftReport> reports = askPeers();
        RaftStanding own = standing();
        JoinDecision decision = JoinDecision.of(own, reports);
        // A node that is refused claims no id, so that its original directory can still be restored.
        if (!(decision instanceof CatchUp)) {
            return decision;
        }
        if (NodeReplacement.mustClaim(own)) {
            Optional<String> running = runningPredecessor(own, reports);
            if (running.isPresent()) {
                return new Wait("another node " + own.getNode() + " still runs at " + running.get());
            }
            directory.update(latest -> NodeReplacement.claim(latest, reports));
            return new Wait("none has heard yet that it takes over its id");
        }
        for (RaftReport report : reports) {
            if (!NodeReplacement.confirms(own, report)) {
                return new Wait("node " + report.getStanding().getNode() + " has yet to agree on who holds which id");
            }
        }
        return decision;
    }

    /** Keeps a mistaken --id from replacing a healthy coordinator. Safety does not depend on it. */
    private Optional<String> runningPredecessor(RaftStanding own, List<RaftReport> reports) {
        List<String> addresses = reports.stream()
                .map(report -> report.getStanding().getCoordinatorsOrThrow(own.getNode()))
                .distinct()
                .toList();
        return probe.ask(own, addresses).stream()
                .map(RaftReport::getStanding)
                .filter(other -> other.getNode().equals(own.getNode()) && other.getNonce() != own.getNonce())
                .map(other -> other.getCoordinatorsOrThrow(own.getNode()))
                .findFirst();
    }

    private void step() throws IOException {
        // Without a leader the goal may be out of reach: an entry that its holder never synced.
        if (goal == null || raft.info().getLeaderId() == null) {
            apply(decide());
        }
        CatchUp target = goal;
        if (target != null
                && (directory.loaded().compareTo(target.last()) >= 0
                        || raft.committed().compareTo(target.last()) >= 0)) {
            directory.update(own -> own.toBuilder().setState(State.STATE_MEMBER).build());
            LOG.info("Node {} has caught up with the log, and votes again", settings.self());
        }
    }

    private void apply(JoinDecision decision) throws IOException {
        if (decision instanceof JoinDecision.Bootstrap bootstrap) {
            directory.update(own -> own.toBuilder()
                    .setState(State.STATE_MEMBER)
                    .addAllFounders(bootstrap.founders())
                    .build());
        } else if (decision instanceof CatchUp catchUp) {
            // A torn node still has its term and its vote.
            directory.update(own -> own.getState() == State.STATE_TORN
                    ? own
                    : own.toBuilder()
                            .setState(State.STATE_LOST)
                            .setFloorTerm(catchUp.term())
                            .build());
            if (goal == null) {
                LOG.info("Node {} catches up with the log before it votes", settings.self());
            }
            goal = catchUp;
            waitReason = "";
        } else if (decision instanceof JoinDecision.Refuse refuse && goal == null) {
            lifecycle.fail(refuse.why());
        } else if (decision instanceof Wait wait) {
            waitReason = wait.why();
            if (warnings.tryAcquire(System.nanoTime())) {
                String node = settings.self();
                LOG.warn("Node {} cannot vote until it has heard from every coordinator: {}", node, waitReason);
            }
        }
    }

    /** Empty for a member. Any thread may ask. */
    public Optional<String> whyNotVoting() {
        State state = standing().getState();
        if (state == State.STATE_MEMBER) {
            return Optional.empty();
        }
        String node = "node " + settings.self();
        String cause = switch (state) {
            case STATE_NEW -> node + " has a new data directory";
            case STATE_TORN -> "the log of " + node + " ended in a half-written entry";
            default -> "the log of " + node + " was lost or damaged";
        };
        CatchUp target = goal;
        if (target == null) {
            return Optional.of(cause + ", so it must hear from every other coordinator before it "
                    + (state == State.STATE_NEW ? "forms or joins a cluster: " : "votes: ") + waitReason);
        }
        return Optional.of(cause + ", so it votes only once it has caught up to position "
                + target.last().getIndex()
                + (raft.info().getLeaderId() == null
                        ? ", and there is no leader to catch up from yet"
                                + (waitReason.isEmpty() ? "" : ": " + waitReason)
                        : "; it has reached " + Math.max(0, raft.info().getLastAppliedIndex())));
    }

    public RaftStanding standing() {
        return directory.standing();
    }

    public boolean member() {
        return standing().getState() == State.STATE_MEMBER;
    }

    /** A leader of a term below the floor may have been voted out by a vote that this node has forgotten. */
    public boolean mayFollow(long leaderTerm) {
        return (member() || goal != null) && leaderTerm >= standing().getFloorTerm();
    }

    public boolean mayVote(RequestVoteRequestProto request) {
        if (member()) {
            return aboveFloor(request);
        }
        CatchUp target = goal;
        return target != null
                && target.needed()
                && TermIndex.valueOf(request.getCandidateLastEntry()).compareTo(target.last()) >= 0
                && aboveFloor(request);
    }

    /** Stricter than {@link #mayVote}: a candidate votes for itself, so only a member may campaign. */
    public boolean mayCampaign(RequestVoteRequestProto request) {
        return member() && aboveFloor(request);
    }

    private boolean aboveFloor(RequestVoteRequestProto request) {
        return request.getPreVote() || request.getCandidateTerm() > standing().getFloorTerm();
    }

    /** Answers a probe, on the Raft port's thread, so no request from the asker's predecessor is in progress. */
    public RaftReport report(RaftStanding asker) {
        learn(asker);
        // Read first, so that a node that has just caught up is not taken for a lost one.
        RaftStanding standing = standing();
        TermIndex last = raft.last();
        return RaftReport.newBuilder()
                .setStanding(standing)
                .setTerm(raft.info().getCurrentTerm())
                .setLastTerm(last.getTerm())
                .setLastIndex(last.getIndex())
                .setCatchingUp(goal != null && standing.getState() == State.STATE_LOST)
                .build();
    }
}
