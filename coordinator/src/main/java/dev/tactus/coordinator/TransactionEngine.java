package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hardread.HardReads;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.hierarchy.TimeWalls;
import dev.tactus.coordinator.request.TransactionAdmission;
import dev.tactus.coordinator.request.TransactionInspector;
import dev.tactus.coordinator.request.TransactionRequestHandler;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.coordinator.schedule.HardScheduler;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.coordinator.transaction.SafeTimeWatchdog;
import dev.tactus.coordinator.transaction.TransactionServices;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.link.Host;
import java.util.function.ObjLongConsumer;
import java.util.random.RandomGenerator;

/** Builds the parts that run the transactions of one log for one term. */
final class TransactionEngine {
    final HardScheduler scheduler;
    final TransactionTable transactions;
    final SegmentRouter router;
    final HardReads hardReads;
    final Hierarchies hierarchies;
    final TimeWalls timeWalls;
    final SafeTimeWatchdog watchdog;
    final TransactionInspector inspector;
    final TransactionRequestHandler requests;

    TransactionEngine(
            Host host,
            ReplicatedState state,
            RandomGenerator random,
            Sequencer sequencer,
            Fanout fanout,
            TransactionAdmission.Storage storage,
            TransactionAdmission.Gate gate) {
        Catalog catalog = state.catalog();
        scheduler = new HardScheduler(host.loop(), catalog, sequencer);
        transactions = new TransactionTable(host.loop(), sequencer, random);
        router = new SegmentRouter(host, catalog, fanout, sequencer, transactions);
        hardReads = new HardReads(host, sequencer.term(), state.log().position(), catalog, router, fanout);
        hierarchies = new Hierarchies(catalog, sequencer.clock());
        timeWalls = new TimeWalls(catalog, hierarchies, sequencer, sequencer.deliveredStamp());
        watchdog = new SafeTimeWatchdog(catalog, sequencer, transactions, hierarchies);
        inspector = new TransactionInspector(transactions, catalog, sequencer);
        TransactionServices services =
                new TransactionServices(transactions, sequencer, catalog, router, hardReads, hierarchies);
        requests = new TransactionRequestHandler(
                new TransactionAdmission(services, scheduler, timeWalls, storage, gate),
                state.log().deduplication());
    }

    /** Takes a batch that is on the participants' feeds, before its transactions end. */
    void delivered(OrderedLog.Entry entry, boolean reassign) {
        if (reassign) {
            transactions.hierarchyChanged(hierarchies.rebuild());
        }
        timeWalls.delivered(entry);
        hardReads.delivered(entry);
    }

    /** Call it after each delivery, once the batch's transactions have ended. */
    void review() {
        hierarchies.review();
        watchdog.review();
    }

    /** The lowest time at which a transaction reads a space, or still could. */
    long oldestRead(SpaceRecord space) {
        return Math.min(
                transactions.oldestSnapshot(space.getId()),
                Math.min(hardReads.transferTime(space), hierarchies.floor(space.getId())));
    }

    void countHeld(ObjLongConsumer<String> held) {
        requests.countHeld(held);
        watchdog.countHeld(held);
    }
}
