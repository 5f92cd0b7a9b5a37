package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.control.CatalogWriter;
import dev.tactus.coordinator.control.JoinRules;
import dev.tactus.coordinator.control.NodeHandler;
import dev.tactus.coordinator.control.RestoreHandler;
import dev.tactus.coordinator.control.SpaceHandler;
import dev.tactus.coordinator.control.StatusReport;
import dev.tactus.coordinator.control.TaskHandler;
import dev.tactus.coordinator.control.UpgradeHandler;
import dev.tactus.coordinator.placement.ReplicaPlacer;
import dev.tactus.coordinator.session.GatewaySessions;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import java.util.List;
import java.util.random.RandomGenerator;

/** The parts of a leader that belong to the whole cluster: catalog, membership, placement and feature level. */
final class ClusterLeader {
    final JoinRules joinRules;
    final CatalogWriter catalogWriter;
    final SpaceHandler spaces;
    final TaskHandler tasks;
    final NodeHandler nodes;
    final UpgradeHandler upgrades;
    final RestoreHandler restores;
    final StatusReport status;

    ClusterLeader(
            Host host,
            ReplicatedState state,
            RandomGenerator random,
            List<Peer> coordinators,
            LogLeader log,
            GatewaySessions sessions) {
        Catalog catalog = state.catalog();
        TransactionEngine engine = log.engine;
        ReplicaPlacer placer = new ReplicaPlacer(host.clock(), catalog, sessions::isConnected, log.purger::isDurable);
        joinRules = new JoinRules(host, catalog, coordinators);
        spaces = new SpaceHandler(catalog, placer);
        tasks = new TaskHandler(catalog, engine.scheduler);
        nodes = new NodeHandler(catalog, placer, sessions::isConnected);
        upgrades = new UpgradeHandler(catalog, coordinators, sessions::isConnected);
        restores = new RestoreHandler(catalog, engine.transactions, log.sequencer.clock(), log::storageShortage);
        catalogWriter = new CatalogWriter(catalog, log.sequencer, random, spaces, upgrades);
        status = new StatusReport(
                state, coordinators, log.sequencer, log.fanout, engine.router, sessions, engine.transactions, placer);
    }
}
