package dev.tactus.gateway;

import dev.tactus.clock.ClockSync;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.session.Replies;
import dev.tactus.gateway.replica.ClusterView;
import dev.tactus.gateway.replica.FreshnessTracker;
import dev.tactus.gateway.replica.ReplicaClient;
import dev.tactus.gateway.snapshot.OpenSnapshots;
import dev.tactus.gateway.verify.BackgroundVerifier;
import dev.tactus.gateway.verify.ReplicaVerifier;
import dev.tactus.internal.cluster.Positions;
import dev.tactus.internal.format.Lane;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.LinkMessage;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.WallClockProbe;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Link;
import dev.tactus.multicast.link.Peer;
import dev.tactus.v1.ClusterHistory;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Position;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import dev.tactus.v1.RenewResponse;
import dev.tactus.v1.RunRequest;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Optional;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Routes the calls of a node's clients: snapshots and watches to replicas, and all else to the leader. It sends each
 * call once, since only the caller knows whether a repeat is safe. Hard runs have a link and limits of their own. Call
 * its methods on its loop.
 */
public final class Gateway {
    /** Keeps one run from holding up the others in their lane. */
    private static final int HARD_CALL_BYTES = 4 * Limits.RUN_BYTES;

    private static final String SPACE_OVERLOADED =
            "more transactions are beginning in this space than it can answer; back off";
    private static final String NO_MAJORITY =
            "this node cannot reach a majority of the coordinators, or they are still electing one";

    private final CommitMonitor commits = new CommitMonitor();
    private final LeaderProber prober;
    private final ClusterView view;
    private final ReplicaClient replicas;
    private final OpenSnapshots openSnapshots;
    private final ReplicaCalls replicaCalls;
    private final BackgroundVerifier verifier;
    /** By space, while any root's first request is under way there. */
    private final Map<String, LoadShedder> shedders = new HashMap<>();

    private final Host host;
    private final LeaderConnection soft;
    private final LeaderConnection hard;
    private Consumer<String> cluster = id -> {};
    private Supplier<Optional<String>> whyNotVoting = Optional::empty;

    /** The gateway keeps the node's estimate of cluster time up to date. */
    public Gateway(Host host, Member self, List<Peer> coordinators, ClockSync sync) {
        this.host = host;
        this.view = new ClusterView(host, sync, new FreshnessTracker(host, this::probe), this::hasLeader);
        this.replicas = new ReplicaClient(view);
        this.openSnapshots = new OpenSnapshots(view);
        this.prober = new LeaderProber(host, sync, openSnapshots::oldest);
        ReplicaVerifier replicaVerifier = new ReplicaVerifier(replicas);
        this.replicaCalls = new ReplicaCalls(replicas, openSnapshots, replicaVerifier);
        this.verifier = new BackgroundVerifier(view, replicaVerifier, this::leads);
        this.soft = new LeaderConnection(host, self, coordinators, new LeaderListener());
        this.hard = new LeaderConnection(host.hard(), self, coordinators, this::whyLeaderless);
    }

    /** Sets the listener that is told the id of the leader's cluster. */
    public void reportCluster(Consumer<String> listener) {
        cluster = listener;
    }

    /** On a coordinator, sets how to learn whether this node votes, for the leader, and why not, for callers. */
    public void reportVoting(BooleanSupplier votes, Supplier<Optional<String>> whyNot) {
        whyNotVoting = whyNot;
        prober.reportVoting(votes);
    }

    public void start() {
        prober.start();
        soft.requestLink();
        hard.requestLink();
        verifier.start();
        host.atBeat(this::beat);
    }

    private void beat() {
        commits.beat(whyNoLeader());
        host.atBeat(this::beat);
    }

    public void receive(Envelope envelope) {
        if (envelope.hasSnapshotAnswer()) {
            replicas.receive(envelope.getSnapshotAnswer());
        } else if (envelope.hasWallClock()) {
            WallClockProbe.Builder answer =
                    envelope.getWallClock().toBuilder().setWallTime(host.clock().wallNanos());
            Peer sender = new Peer(envelope.getFrom(), envelope.getFromAddress());
            host.send(sender, Role.ROLE_COORDINATOR, Envelope.newBuilder().setWallClock(answer));
        } else {
            (envelope.getHard() ? hard : soft).receive(envelope);
        }
    }

    /** What this node's comparison of replicas in the background has found. Any thread may ask. */
    public BackgroundVerifier.Findings verification() {
        return verifier.findings();
    }

    /** Counts what the gateway holds for calls and snapshots. With none under way, every count is zero. */
    public void countHeld(ObjLongConsumer<String> held) {
        soft.countHeld(held);
        hard.countHeld(held);
        held.accept("spaces with roots beginning", shedders.size());
        held.accept("spaces with open snapshots", openSnapshots.oldest().size());
    }

    public boolean hasLeader() {
        return soft.hasLeader();
    }

    public boolean leads() {
        return soft.leads();
    }

    /** The history that this node serves. It is the same object until it changes. */
    public ClusterHistory history() {
        return view.history();
    }

    /** How far that history is known to have reached. */
    public Position position() {
        return view.position();
    }

    /** Says why, if this node has no leader or the log has stopped committing. */
    public Optional<String> whyNotServing() {
        return whyNoLeader().or(commits::whyStalled);
    }

    public NodeHealth health() {
        return commits.health(whyNotServing(), whyNotVoting);
    }

    private Optional<String> whyNoLeader() {
        return hasLeader() ? Optional.empty() : Optional.of("no leader: " + whyLeaderless());
    }

    private String whyLeaderless() {
        return whyNotVoting.get().orElse(NO_MAJORITY);
    }

    /**
     * Answers exactly once, perhaps within this call. Returns what to run if the caller disconnects or cancels, so that
     * its request stops holding its transaction's lease.
     */
    public Runnable submit(Call call, Consumer<Reply> caller) {
        Consumer<Reply> done = view.trackingPosition(caller);
        if (call.hasPosition() && view.isOfAnotherCluster(call.getPosition())) {
            Failure refusal = Positions.refusal(call.getPosition(), history().getCluster());
            done.accept(Replies.failure(refusal).build());
        } else if (ReplicaCalls.handles(call)) {
            ReadOnly mode = call.getRun().getReadOnly();
            boolean timed =
                    mode.hasAt() || mode.hasNotBefore() || call.getWatch().hasAfter();
            replicaCalls.submit(call, timed ? reply -> done.accept(explainWrongClock(reply)) : done);
        } else if (call.hasRenew()) {
            renew(call, done);
        } else if (Lane.of(call.getRun()) == Lane.SOFT) {
            return submitSoft(call, done);
        } else if (call.getSerializedSize() > HARD_CALL_BYTES) {
            String message = "a request of a hard run may have 256 KiB, and the run may log 64 KiB";
            LeaderConnection.fail(done, Reason.REASON_LIMIT_EXCEEDED, message);
        } else {
            return hard.submit(call, done);
        }
        return () -> {};
    }

    /** Adds a note if cluster time is far from this node's wall clock, which would explain why a given time failed. */
    private Reply explainWrongClock(Reply reply) {
        Reason reason = reply.getFailure().getReason();
        if (reason != Reason.REASON_NOT_RETAINED && reason != Reason.REASON_TOO_STALE) {
            return reply;
        }
        Optional<String> note =
                prober.offset().describe("the clock of node " + host.self().id());
        Reply.Builder explained = reply.toBuilder();
        Failure.Builder failure = explained.getFailureBuilder();
        note.ifPresent(text -> failure.setMessage(failure.getMessage() + ". Note that " + text));
        return explained.build();
    }

    /** Sheds only new root transactions, so that work that has begun can finish. */
    private Runnable submitSoft(Call call, Consumer<Reply> done) {
        RunRequest request = call.getRun();
        if (!call.hasRun()
                || !request.getTransaction().isEmpty()
                || !request.getParent().isEmpty()) {
            return soft.submit(call, done);
        }
        String space = Catalog.spaceName(request.getSpace());
        LoadShedder shedder = shedders.computeIfAbsent(space, none -> new LoadShedder(host.nanos()));
        if (!shedder.admits(request.getPriority(), host.nanos())) {
            LeaderConnection.fail(done, Reason.REASON_OVERLOADED, SPACE_OVERLOADED);
            return () -> {};
        }
        shedder.sent();
        return soft.submit(call, reply -> {
            if (shedder.answered()) {
                shedders.remove(space);
            }
            done.accept(reply);
        });
    }

    private void renew(Call call, Consumer<Reply> done) {
        RenewRequest request = call.getRenew();
        RenewResponse.Builder here = RenewResponse.newBuilder();
        RenewRequest rest = request.getTransactionsCount() > Limits.RENEWALS
                ? request
                : openSnapshots.renew(request, Rights.of(call), here);
        Reply local = Reply.newBuilder().setRenew(here).build();
        if (rest.getTransactionsCount() + rest.getBegunByCount() == 0) {
            done.accept(local);
        } else {
            soft.submit(call.toBuilder().setRenew(rest).build(), reply -> {
                done.accept(
                        reply.hasRenew() ? reply.toBuilder().mergeFrom(local).build() : reply);
            });
        }
    }

    private boolean probe() {
        return prober.probe();
    }

    private final class LeaderListener implements LeaderConnection.Listener {
        @Override
        public void linked(@Nullable Link leader) {
            prober.follow(leader);
        }

        @Override
        public String whyLeaderless() {
            return Gateway.this.whyLeaderless();
        }

        @Override
        public void received(LinkMessage message) {
            if (message.hasAssignment()) {
                cluster.accept(message.getAssignment().getCluster());
                view.assign(message.getAssignment());
            } else if (message.hasProbe()) {
                commits.probeAnswered(message.getProbe());
                prober.probeAnswered(message.getProbe());
                view.probeAnswered(message.getProbe());
            }
        }
    }
}
