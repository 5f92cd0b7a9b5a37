package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.control.BackupHandler;
import dev.tactus.coordinator.control.CatalogWriter;
import dev.tactus.coordinator.control.JoinRules;
import dev.tactus.coordinator.control.LeadershipRecorder;
import dev.tactus.coordinator.control.NodeHandler;
import dev.tactus.coordinator.control.RestoreHandler;
import dev.tactus.coordinator.control.StatusReport;
import dev.tactus.coordinator.control.TaskHandler;
import dev.tactus.coordinator.control.UpgradeRules;
import dev.tactus.coordinator.hardread.HardReads;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.hierarchy.TimeWalls;
import dev.tactus.coordinator.placement.ReplicaPlacer;
import dev.tactus.coordinator.request.Requester;
import dev.tactus.coordinator.request.TransactionAdmission;
import dev.tactus.coordinator.request.TransactionRequestHandler;
import dev.tactus.coordinator.retention.GcWatermarks;
import dev.tactus.coordinator.retention.LogPurger;
import dev.tactus.coordinator.rights.CallAuthorization;
import dev.tactus.coordinator.rights.Rights;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.coordinator.schedule.HardScheduler;
import dev.tactus.coordinator.session.GatewaySessions;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.coordinator.transaction.CommitProposal;
import dev.tactus.coordinator.transaction.SafeTimeWatchdog;
import dev.tactus.coordinator.transaction.TransactionInspector;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Refusal;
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
import dev.tactus.multicast.delivery.ParticipantFeed;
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
final class Leader implements GatewaySessions.Listener, Sequencer.LeaderLoad {
    private static final String LOG_FULL =
            "the log is full, and cannot be purged until most replicas of every segment are"
                    + " back; see which are missing with: tactus status";
    private static final String NO_PARTICIPANT = "the cluster cannot serve until a participant has joined it";
    private static final long FORMING_WAIT_NANOS = Duration.ofSeconds(3).toNanos();
    private static final long FORMING_POLL_NANOS = Duration.ofMillis(20).toNanos();

    private static final long SEEK_NANOS = Duration.ofSeconds(1).toNanos();

    private final Host host;
    private final Coordinator.CoordinatorSettings settings;
    private final Catalog catalog;
    private final Sequencer sequencer;
    private final Fanout fanout;
    private final GatewaySessions sessions;
    private final GatewaySessions hardReception;
    private final HardScheduler scheduler;
    private final HardReads hardReads;
    private final TaskHandler tasks;
    private final NodeHandler nodes;
    private final BackupHandler backups;
    private final RestoreHandler restores;
    private final TransactionInspector inspector;
    private final SegmentRouter router;
    private final Hierarchies hierarchies;
    private final TimeWalls timeWalls;
    private final TransactionTable transactions;
    private final SafeTimeWatchdog safeTimeWatchdog;
    private final TransactionRequestHandler requests;
    private final CatalogWriter catalogWriter;
    private final JoinRules joinRules;
    private final LeadershipRecorder leadership;
    private final LeaderLeaseGate leaseGate;
    private final LogPurger purger;
    private final GcWatermarks watermarks;
    private final StatusReport status;
    private @Nullable String diskShortage;
    private long soughtAt;

    Leader(
            Host host,
            OrderedLog log,
            ReplicatedState state,
            RandomGenerator random,
            Coordinator.CoordinatorSettings settings,
            Sequencer.TermStart start) {
        this.host = host;
        this.settings = settings;
        this.catalog = state.catalog();
        long term = start.term();
        this.sequencer = new Sequencer(host, log, start, state.position(), this);
        this.joinRules = new JoinRules(host, catalog, settings.coordinators());
        this.leaseGate = new LeaderLeaseGate(host, sequencer);
        this.fanout = new Fanout(host, log, term, state.position());
        this.sessions = new GatewaySessions(host, term, sequencer.clock(), this);
        this.hardReception = new GatewaySessions(host.hard(), term, sequencer.clock(), this);
        this.scheduler = new HardScheduler(host.loop(), catalog, sequencer);
        this.transactions = new TransactionTable(host.loop(), sequencer, random);

        this.router = new SegmentRouter(host, catalog, fanout, sequencer, transactions);
        this.hardReads = new HardReads(host, term, state.position(), catalog, router, fanout);
        this.hierarchies = new Hierarchies(catalog, sequencer.clock());
        this.timeWalls = new TimeWalls(catalog, hierarchies, sequencer, start.stamp());
        this.purger = new LogPurger(state, sequencer, fanout, settings.checkpointBytes());
        this.watermarks = new GcWatermarks(state, sequencer, this::oldestRead);
        ReplicaPlacer placer = new ReplicaPlacer(host, state, fanout, sessions::isConnected);
        this.catalogWriter = new CatalogWriter(
                catalog,
                sequencer,
                random,
                placer,
                new UpgradeRules(catalog, settings.coordinators(), sessions::isConnected));
        this.nodes = new NodeHandler(catalog, catalogWriter, placer, sessions::isConnected);
        this.safeTimeWatchdog = new SafeTimeWatchdog(catalog, sequencer, transactions, hierarchies);
        this.inspector = new TransactionInspector(transactions, catalog, sequencer);
        this.tasks = new TaskHandler(catalog, catalogWriter, scheduler);
        this.backups = new BackupHandler(catalog, sequencer, timeWalls, hierarchies, watermarks);
        this.restores = new RestoreHandler(catalog, catalogWriter, transactions, sequencer.clock(), this::noRoom);
        this.requests = new TransactionRequestHandler(
                new CommitProposal.Context(
                        transactions, new TransactionTable.Routes(router, hardReads, catalog, hierarchies), sequencer),
                new TransactionAdmission(
                        catalog, transactions, scheduler, timeWalls, sequencer, this::noRoom, restores::requireOpen),
                state.deduplication());
        this.status = new StatusReport(state, sequencer, fanout, router, sessions, transactions, placer);
        this.soughtAt = host.nanos();
        this.leadership = new LeadershipRecorder(catalog, sequencer, random);
        leadership.review();
        sessions.assign(leadership.assignment());
        fanout.start(router, catalog.assignment());
        for (GatewaySessions lane : List.of(sessions, hardReception)) {
            settings.coordinators().forEach(lane::connect);
            catalog.members().forEach(member -> lane.connect(Peer.of(member)));
        }
    }

    void receive(Envelope envelope) {
        if (!joinRules.accepts(envelope)) {
            return;
        }
        GatewaySessions lane = envelope.getHard() ? hardReception : sessions;
        if (envelope.hasKnock()) {
            lane.connect(Peer.of(envelope.getKnock()));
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
            sessions.assign(leadership.assignment());
            leadership.review();
        }
        fanout.deliver(entry);
        if (reassign) {
            transactions.hierarchyChanged(hierarchies.rebuild());
        }
        timeWalls.delivered(entry);
        hardReads.delivered(entry);
        sequencer.delivered(entry);
        purger.review();
        catalogWriter.review();
        hierarchies.review();
        safeTimeWatchdog.review();
        backups.review();
        watermarks.review();
        if (host.nanos() - soughtAt >= SEEK_NANOS) {
            soughtAt = host.nanos();
            for (Member member : catalog.members()) {
                sessions.connectIfAbsent(Peer.of(member));
                hardReception.connectIfAbsent(Peer.of(member));
            }
        }
    }

    void diskShortage(@Nullable String why) {
        diskShortage = why;
    }

    void countHeld(ObjLongConsumer<String> held) {
        requests.countHeld(held);
        safeTimeWatchdog.countHeld(held);
        sessions.countHeld(held);
        hardReception.countHeld(held);
    }

    void stop() {
        sequencer.stop();
        transactions.stop();
        fanout.stop();
        sessions.stop();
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
    public boolean hasActiveRuns() {
        return scheduler.runsAtWork();
    }

    @Override
    public boolean releaseWithin(long nanos) {
        return scheduler.releaseWithin(nanos);
    }

    @Override
    public boolean replicasOverloaded() {
        return hasTasks() && hardReads.replicasSwamped();
    }

    @Override
    public boolean hello(String node, Member member) {
        boolean accepted = joinRules.accepts(node, member);
        if (accepted) {
            catalogWriter.register(member);
        }
        return accepted;
    }

    @Override
    public Optional<String> whyNoCommits() {
        boolean noParticipant =
                !catalog.spaces().isEmpty() && fanout.feeds().stream().noneMatch(ParticipantFeed::live);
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
        ParticipantFeed own = fanout.feed(node);
        if (member.getParticipant() && (own == null || !own.live())) {
            return "this node's store is catching up with the log, or its disk has stalled";
        }
        return "";
    }

    @Override
    public long probed(String node, List<SafeTime> holds) {
        watermarks.hold(node, holds);
        return sequencer.holdsLease() ? Math.max(1, timeWalls.lastCommit()) : 0;
    }

    /** Every answer rests on this node's memory, so none is begun until that is known to be current. */
    @Override
    public void call(Call call, Requester reply) {
        try {
            CallAuthorization.check(call);
        } catch (Refusal denied) {
            reply.accept(Reply.newBuilder().setFailure(denied.failure()));
            return;
        }
        long asked = sequencer.clock().now() - call.getWaitedNanos();
        leaseGate.whenLeaseHeld(() -> serve(call, asked, leadership.withPosition(reply)), reply);
    }

    private void serve(Call call, long asked, Requester reply) {
        Optional<Failure> otherHistory = leadership.historyMismatch(call);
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
            case CREATE_SPACE -> catalogWriter.createSpace(call.getCreateSpace(), reply);
            case UPDATE_SPACE -> catalogWriter.updateSpace(call.getUpdateSpace(), reply);
            case ADMIT_TASK -> tasks.admit(call.getAdmitTask(), reply);
            case BEGIN_BACKUP -> backups.begin(call.getBeginBackup(), asked, reply);
            case BEGIN_RESTORE -> restores.begin(call.getBeginRestore(), reply);
            case IMPORT_RECORDS -> restores.importRecords(call.getImportRecords(), reply);
            case END_RESTORE -> restores.end(call.getEndRestore(), reply);
            case FINALIZE_UPGRADE -> catalogWriter.finalizeUpgrade(call.getFinalizeUpgrade(), reply);
            case DRAIN_NODE -> nodes.drain(call.getDrainNode(), reply);
            case REMOVE_NODE -> nodes.remove(call.getRemoveNode(), reply);
            case LIST_TRANSACTIONS, ABORT_TRANSACTION -> reply.accept(inspect(call));
            case LIST_TASKS -> reply.accept(tasks.list(call.getListTasks(), rights));
            case REMOVE_TASK -> tasks.remove(call.getRemoveTask(), rights, reply);
            case GET_STATUS ->
                reply.accept(Reply.newBuilder()
                        .setGetStatus(CallAuthorization.visible(
                                status.build(host.self().id(), settings.coordinators()), rights)));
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
            host.loop()
                    .schedule(
                            FORMING_POLL_NANOS, () -> leaseGate.whenLeaseHeld(() -> serve(call, asked, reply), reply));
        } else {
            reply.accept(Reply.newBuilder().setFailure(Failures.of(Reason.REASON_NO_LEADER, NO_PARTICIPANT)));
        }
    }
}
