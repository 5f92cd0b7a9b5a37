package dev.tactus.coordinator.transaction;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hardread.HardReads;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.routing.SegmentRouter;
import dev.tactus.multicast.Sequencer;

/** The parts of one term's leader that transactions work through. */
public record TransactionServices(
        TransactionTable table,
        Sequencer sequencer,
        Catalog catalog,
        SegmentRouter router,
        HardReads hardReads,
        Hierarchies hierarchies) {}
