package dev.tactus.coordinator;

import dev.tactus.coordinator.admin.Cuts;
import dev.tactus.coordinator.admin.Horizons;
import dev.tactus.coordinator.admin.JoinRules;
import dev.tactus.coordinator.admin.LeaderHistory;
import dev.tactus.coordinator.admin.NodeDesk;
import dev.tactus.coordinator.admin.Purger;
import dev.tactus.coordinator.admin.Registrar;
import dev.tactus.coordinator.admin.RestoreDesk;
import dev.tactus.coordinator.admin.StatusReport;
import dev.tactus.coordinator.admin.TaskDesk;
import dev.tactus.coordinator.admin.UpgradeRules;
import dev.tactus.coordinator.commit.Submission;
import dev.tactus.coordinator.gateway.Reception;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.lane.HardReads;
import dev.tactus.coordinator.ledger.Catalog;
import dev.tactus.coordinator.ledger.Ledger;
import dev.tactus.coordinator.placement.Placer;
import dev.tactus.coordinator.request.Admission;
import dev.tactus.coordinator.request.Requester;
import dev.tactus.coordinator.request.Requests;
import dev.tactus.coordinator.request.Walls;
import dev.tactus.coordinator.rights.CallRules;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.routing.Router;
import dev.tactus.coordinator.schedule.Schedule;
import dev.tactus.coordinator.transaction.Inspector;
import dev.tactus.coordinator.transaction.SafeTimeWatchdog;
import dev.tactus.coordinator.transaction.Transactions;
import dev.tactus.coordinator.tree.Refusal;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Reply;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.delivery.Feed;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.v1.AbortTransactionResponse;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import java.util.function.ObjLongConsumer;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** One term of leadership. All of its state is thrown away when the term ends, which aborts whatever is undecided. */
final class Leader implements Reception.Listener, Sequencer.Demand {
    private static final String LOG_FULL =
            "the log is full, and cannot be purged until most replicas of every segment are"
                    + " back; see which are missing with: tactus status";
    private static final String NO_PARTICIPANT = "the cluster cannot serve until a participant has joined it";
    private static final long FORMING_WAIT_NANOS = Duration.ofSeconds(3).toNanos();
    private static final long FORMING_POLL_NANOS = Duration.ofMillis(20).toNanos();

    private static final long SEEK_NANOS = Duration.ofSeconds(1).toNanos();

    private final Host host;
    private final Coordinator.Settings settings;
    private final Catalog catalog;
    private final Sequencer sequencer;
    private final Fanout fanout;
    private final Reception reception;
    private final Reception hardReception;
    private final Schedule schedule;
    private final HardReads hardReads;
    private final TaskDesk tasks;
    private final NodeDesk nodes;
    private final Cuts cuts;
    private final RestoreDesk restores;
    private final Inspector inspector;
    private final Router router;
    private final Hierarchies hierarchies;
    private final Walls walls;
    private final Transactions transactions;
    private final SafeTimeWatchdog safeTimeWatchdog;
    private final Requests requests;
    private final Registrar registrar;
    private final JoinRules joinRules;
    private final LeaderHistory history;
    private final LeaseWait leaseWait;
    private final Purger purger;
    private final Horizons horizons;
    private final StatusReport status;
    private @Nullable String diskShortage;
    private long soughtAt;

    Leader(
            Host host,
            OrderedLog log,
            Ledger ledger,
            RandomGenerator random,
            Coordinator.Settings settings,
            Sequencer.Start start) {
        this.host = host;
        this.settings = settings;
        this.catalog = ledger.catalog();
        long term = start.term();
        this.sequencer = new Sequencer(host, log, start, ledger.position(), this);
        this.joinRules = new JoinRules(host, catalog, settings.coordinators());
        this.leaseWait = new LeaseWait(host, sequencer);
        this.fanout = new Fanout(host, log, term, ledger.position());
        this.reception = new Reception(host, term, sequencer.clock(), this);
        this.hardReception = new Reception(host.hard(), term, sequencer.clock(), this);
        this.schedule = new Schedule(host.loop(), catalog, sequencer);
        this.transactions = new Transactions(host.loop(), sequencer, random);

        this.router = new Router(host, catalog, fanout, sequencer, transactions);
        this.hardReads = new HardReads(host, term, ledger.position(), catalog, router, fanout);
        this.hierarchies = new Hierarchies(catalog, sequencer.clock());
        this.walls = new Walls(catalog, hierarchies, sequencer, start.stamp());
        this.purger = new Purger(ledger, sequencer, fanout, settings.checkpointBytes());
        this.horizons = new Horizons(ledger, sequencer, this::oldestRead);
        Placer placer = new Placer(host, ledger, fanout, reception::hears);
        this.registrar = new Registrar(
                catalog,
                sequencer,
                random,
                placer,
                new UpgradeRules(catalog, settings.coordinators(), reception::hears));
        this.nodes = new NodeDesk(catalog, registrar, placer, reception::hears);
        this.safeTimeWatchdog = new SafeTimeWatchdog(catalog, sequencer, transactions, hierarchies);
        this.inspector = new Inspector(transactions, catalog, sequencer);
        this.tasks = new TaskDesk(catalog, registrar, schedule);
        this.cuts = new Cuts(catalog, sequencer, walls, hierarchies, horizons);
        this.restores = new RestoreDesk(catalog, registrar, transactions, sequencer.clock(), this::noRoom);
        this.requests = new Requests(
                new Submission.Context(
                        transactions, new Transactions.Routes(router, hardReads, catalog, hierarchies), sequencer),
                new Admission(catalog, transactions, schedule, walls, sequencer, this::noRoom, restores::requireOpen),
                ledger.outcomes());
        this.status = new StatusReport(ledger, sequencer, fanout, router, reception, transactions, placer);
        this.soughtAt = host.nanos();
        this.history = new LeaderHistory(catalog, sequencer, random);
        history.review();
        reception.assign(history.assignment());
        fanout.start(router, catalog.assignment());
        for (Reception lane : List.of(reception, hardReception)) {
            settings.coordinators().forEach(lane::invite);
            catalog.members().forEach(member -> lane.invite(Peer.of(member)));
        }
    }

    void receive(Envelope envelope) {
        if (!joinRules.accepts(envelope)) {
            return;
        }
        Reception lane = envelope.getHard() ? hardReception : reception;
        if (envelope.hasKnock()) {
            lane.invite(Peer.of(envelope.getKnock()));
        } else if (envelope.hasStoredAnswer()) {
            hardReads.receive(envelope.getStoredAnswer());
        } else if (envelope.getFromRole() == Role.ROLE_GATEWAY) {
            lane.receive(envelope.getFrom(), envelope.getFrame());
        } else {
            fanout.receive(envelope.getFrom(), envelope.getFrame());
        }
    }

    /** Hands on a batch that the ledger has applied. Callers hear only after the feeds have it. */
    void deliver(OrderedLog.Entry entry, boolean reassign) {
        if (reassign) {
            router.reassigned();
            fanout.assign(catalog.assignment());
            reception.assign(history.assignment());
            history.review();
        }
        fanout.deliver(entry);
        if (reassign) {
            transactions.hierarchyChanged(hierarchies.rebuild());
        }
        walls.delivered(entry);
        hardReads.delivered(entry);
        sequencer.delivered(entry);
        purger.review();
        registrar.review();
        hierarchies.review();
        safeTimeWatchdog.review();
        cuts.review();
        horizons.review();
        if (host.nanos() - soughtAt >= SEEK_NANOS) {
            soughtAt = host.nanos();
            for (Member member : catalog.members()) {
                reception.seek(Peer.of(member));
                hardReception.seek(Peer.of(member));
            }
        }
    }

    void diskShortage(@Nullable String why) {
        diskShortage = why;
    }

    void countHeld(ObjLongConsumer<String> held) {
        requests.countHeld(held);
        safeTimeWatchdog.countHeld(held);
        reception.countHeld(held);
        hardReception.countHeld(held);
    }

    void stop() {
        sequencer.stop();
        transactions.stop();
        fanout.stop();
        reception.stop();
        hardReception.stop();
    }

    @Override
    public int softTransactions() {
        return transactions.softCount();
    }

    @Override
    public int queuedForKeys() {
        return router.reserving();
    }

    @Override
    public boolean hasTasks() {
        return !catalog.tasks().isEmpty();
    }

    @Override
    public boolean runsAtWork() {
        return schedule.runsAtWork();
    }

    @Override
    public boolean releaseWithin(long nanos) {
        return schedule.releaseWithin(nanos);
    }

    @Override
    public boolean replicasSwamped() {
        return hasTasks() && hardReads.replicasSwamped();
    }

    @Override
    public boolean hello(String node, Member member) {
        boolean accepted = joinRules.accepts(node, member);
        if (accepted) {
            registrar.hello(member);
        }
        return accepted;
    }

    @Override
    public Optional<String> whyNoCommits() {
        boolean noParticipant =
                !catalog.spaces().isEmpty() && fanout.feeds().stream().noneMatch(Feed::live);
        return Optional.ofNullable(noParticipant ? "no participant is serving" : noRoom())
                .map(cause -> "commits have stopped: " + cause);
    }

    @Override
    public String problem(String node) {
        if (catalog.spaces().isEmpty()) {
            return NO_PARTICIPANT;
        }
        String stall = safeTimeWatchdog.stall();
        if (stall != null) {
            return stall;
        }
        Member member = catalog.member(node);
        if (member == null) {
            return "this node has yet to join the cluster";
        }
        Feed own = fanout.feed(node);
        if (member.getParticipant() && (own == null || !own.live())) {
            return "this node's store is catching up with the log, or its disk has stalled";
        }
        return "";
    }

    @Override
    public long probed(String node, List<SafeTime> holds) {
        horizons.hold(node, holds);
        return sequencer.current() ? Math.max(1, walls.lastCommit()) : 0;
    }

    /** Every answer rests on this node's memory, so none is begun until that is known to be current. */
    @Override
    public void call(Call call, Requester reply) {
        try {
            CallRules.check(call);
        } catch (Refusal denied) {
            reply.accept(Reply.newBuilder().setFailure(denied.failure()));
            return;
        }
        long asked = sequencer.clock().now() - call.getWaitedNanos();
        leaseWait.then(() -> serve(call, asked, history.positioned(reply)), reply);
    }

    private void serve(Call call, long asked, Requester reply) {
        Optional<Failure> otherHistory = history.refusal(call);
        if (otherHistory.isPresent()) {
            reply.accept(Reply.newBuilder().setFailure(otherHistory.get()));
            return;
        }
        if (catalog.spaces().isEmpty() && !call.hasGetStatus()) {
            awaitFirstSpace(call, asked, reply);
            return;
        }
        Rights rights = Rights.of(call);
        switch (call.getRequestCase()) {
            case RUN -> requests.run(call.getRun(), rights, asked, reply);
            case GET_OUTCOME -> requests.getOutcome(call.getGetOutcome(), rights, reply);
            case RENEW -> requests.renew(call.getRenew(), rights, reply);
            case CREATE_SPACE -> registrar.createSpace(call.getCreateSpace(), reply);
            case UPDATE_SPACE -> registrar.updateSpace(call.getUpdateSpace(), reply);
            case ADMIT_TASK -> tasks.admit(call.getAdmitTask(), reply);
            case BEGIN_BACKUP -> cuts.begin(call.getBeginBackup(), asked, reply);
            case BEGIN_RESTORE -> restores.begin(call.getBeginRestore(), reply);
            case IMPORT_RECORDS -> restores.importRecords(call.getImportRecords(), reply);
            case END_RESTORE -> restores.end(call.getEndRestore(), reply);
            case FINALIZE_UPGRADE -> registrar.finalizeUpgrade(call.getFinalizeUpgrade(), reply);
            case DRAIN_NODE -> nodes.drain(call.getDrainNode(), reply);
            case REMOVE_NODE -> nodes.remove(call.getRemoveNode(), reply);
            case LIST_TRANSACTIONS, ABORT_TRANSACTION -> reply.accept(inspect(call));
            case LIST_TASKS -> reply.accept(tasks.list(call.getListTasks(), rights));
            case REMOVE_TASK -> tasks.remove(call.getRemoveTask(), rights, reply);
            case GET_STATUS ->
                reply.accept(Reply.newBuilder()
                        .setGetStatus(
                                CallRules.visible(status.build(host.self().id(), settings.coordinators()), rights)));
            case WATCH, EXPORT_RECORDS, VERIFY_REPLICAS, REQUEST_NOT_SET ->
                reply.accept(Reply.newBuilder()
                        .setFailure(Failures.of(
                                Reason.REASON_MALFORMED, "the leader runs a release that lacks this call")));
        }
    }

    private Reply.Builder inspect(Call call) {
        try {
            if (call.hasListTransactions()) {
                return Reply.newBuilder().setListTransactions(inspector.list(call.getListTransactions()));
            }
            inspector.abort(call.getAbortTransaction());
            return Reply.newBuilder().setAbortTransaction(AbortTransactionResponse.getDefaultInstance());
        } catch (Refusal refusal) {
            return Reply.newBuilder().setFailure(refusal.failure());
        }
    }

    /** The lowest time at which any transaction of this leader's reads a space, or may yet. */
    private long oldestRead(SpaceRecord space) {
        return Math.min(
                transactions.oldestSnapshot(space.getId()),
                Math.min(hardReads.transferTime(space), hierarchies.floor(space.getId())));
    }

    private @Nullable String noRoom() {
        return diskShortage != null ? diskShortage : purger.logFull() ? LOG_FULL : null;
    }

    private void awaitFirstSpace(Call call, long asked, Requester reply) {
        if (sequencer.clock().now() - asked < FORMING_WAIT_NANOS) {
            host.loop().schedule(FORMING_POLL_NANOS, () -> leaseWait.then(() -> serve(call, asked, reply), reply));
        } else {
            reply.accept(Reply.newBuilder().setFailure(Failures.of(Reason.REASON_NO_LEADER, NO_PARTICIPANT)));
        }
    }
}
