package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.request.Requester;
import dev.tactus.coordinator.request.TransactionAdmission;
import dev.tactus.coordinator.session.GatewaySessions;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.internal.format.Refusal;
import dev.tactus.internal.v1.Call;
import dev.tactus.internal.v1.Envelope;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SafeTime;
import dev.tactus.internal.v1.TimeProbe;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.util.List;
import java.util.function.ObjLongConsumer;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/**
 * One term of leadership: it connects the gateways to the {@link LogLeader} and the {@link ClusterLeader}. All of its
 * state is discarded when the term ends, which aborts every undecided transaction.
 */
final class Leader implements GatewaySessions.Listener {
    private final Catalog catalog;
    private final LogLeader log;
    private final ClusterLeader cluster;
    private final GatewaySessions softSessions;
    private final GatewaySessions hardSessions;
    private final CallDispatcher dispatcher;
    private final LeaderHealth health;

    Leader(
            Host host,
            OrderedLog orderedLog,
            ReplicatedState state,
            RandomGenerator random,
            Coordinator.CoordinatorSettings settings,
            Sequencer.TermStart start,
            Supplier<@Nullable String> diskShortage) {
        catalog = state.catalog();
        TransactionAdmission.Gate gate = this::requireNoRestore;
        log = new LogLeader(host, orderedLog, state, random, settings.checkpointBytes(), start, diskShortage, gate);
        softSessions = new GatewaySessions(host, start.term(), log.sequencer.clock(), this);
        hardSessions = new GatewaySessions(host.hard(), start.term(), log.sequencer.clock(), this);
        cluster = new ClusterLeader(host, state, random, settings.coordinators(), log, softSessions);
        dispatcher = new CallDispatcher(host, catalog, log, cluster);
        health = new LeaderHealth(catalog, log);

        log.leadership.logIdIfDue();
        softSessions.assign(log.leadership.assignment());
        log.sequencer.whenLeaderConfirmed(() -> {
            log.leadership.confirm();
            softSessions.assign(log.leadership.assignment());
        });
        log.fanout.start(log.engine.router, catalog.assignment());
        for (GatewaySessions lane : List.of(softSessions, hardSessions)) {
            settings.coordinators().forEach(lane::connect);
            catalog.members().forEach(member -> lane.connect(Peer.of(member)));
        }
    }

    void receive(Envelope envelope) {
        if (!cluster.joinRules.accepts(envelope)) {
            return;
        }
        GatewaySessions lane = envelope.getHard() ? hardSessions : softSessions;
        if (envelope.hasKnock()) {
            lane.connect(Peer.of(envelope.getKnock()));
        } else if (envelope.hasStoredAnswer()) {
            log.engine.hardReads.receive(envelope.getStoredAnswer());
        } else if (envelope.getFromRole() == Role.ROLE_GATEWAY) {
            lane.receive(envelope.getFrom(), envelope.getFrame());
        } else {
            log.fanout.receive(envelope.getFrom(), envelope.getFrame());
        }
    }

    /** Takes a batch that {@link ReplicatedState} has applied, and whether it changed the assignment. */
    void deliver(OrderedLog.Entry entry, boolean reassign) {
        if (reassign) {
            log.engine.router.reassigned();
            log.fanout.assign(catalog.assignment());
            softSessions.assign(log.leadership.assignment());
            log.leadership.logIdIfDue();
        }
        log.deliver(entry, reassign);
        cluster.catalogWriter.review();
        log.reviewOldestReads();
        softSessions.connectMissing(catalog.members());
        hardSessions.connectMissing(catalog.members());
    }

    void countHeld(ObjLongConsumer<String> held) {
        log.engine.countHeld(held);
        softSessions.countHeld(held);
        hardSessions.countHeld(held);
    }

    void stop() {
        log.stop();
        softSessions.stop();
        hardSessions.stop();
    }

    @Override
    public boolean hello(String node, Member member) {
        boolean accepted = cluster.joinRules.accepts(node, member);
        if (accepted) {
            cluster.catalogWriter.register(member);
        }
        return accepted;
    }

    @Override
    public TimeProbe.Builder probed(String node, List<SafeTime> openSnapshots) {
        log.watermarks.hold(node, openSnapshots);
        return health.report(node);
    }

    @Override
    public void call(Call call, Requester reply) {
        dispatcher.dispatch(call, reply);
    }

    private void requireNoRestore() throws Refusal {
        cluster.restores.requireNoRestore();
    }
}
