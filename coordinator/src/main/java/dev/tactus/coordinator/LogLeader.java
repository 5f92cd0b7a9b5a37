package dev.tactus.coordinator;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.control.BackupHandler;
import dev.tactus.coordinator.request.TransactionAdmission;
import dev.tactus.coordinator.retention.GcWatermarks;
import dev.tactus.coordinator.retention.LogPurger;
import dev.tactus.coordinator.state.ReplicatedState;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.delivery.Fanout;
import dev.tactus.multicast.link.Host;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** The parts of a leader that belong to one log: sequencing, delivery, transactions, and the removal of old data. */
final class LogLeader implements Sequencer.LeaderLoad {
    private static final String LOG_FULL =
            "the log is full, and cannot be purged until most replicas of every segment are"
                    + " back; see which are missing with: tactus status";

    final Sequencer sequencer;
    final Fanout fanout;
    final TransactionEngine engine;
    final LeadershipRecorder leadership;
    final GcWatermarks watermarks;
    final BackupHandler backups;
    final LogPurger purger;
    private final Catalog catalog;
    private final Supplier<@Nullable String> diskShortage;

    LogLeader(
            Host host,
            OrderedLog log,
            ReplicatedState state,
            RandomGenerator random,
            long checkpointBytes,
            Sequencer.TermStart start,
            Supplier<@Nullable String> diskShortage,
            TransactionAdmission.Gate gate) {
        this.diskShortage = diskShortage;
        catalog = state.catalog();
        sequencer = new Sequencer(host, log, start, state.log().position(), this);
        fanout = new Fanout(host, log, start.term(), state.log().position());
        engine = new TransactionEngine(host, state, random, sequencer, fanout, this::storageShortage, gate);
        leadership = new LeadershipRecorder(catalog, sequencer, random);
        purger = new LogPurger(catalog, state.log(), sequencer, fanout, checkpointBytes);
        watermarks = new GcWatermarks(catalog, state.log().stamps(), sequencer, engine::oldestRead);
        backups = new BackupHandler(catalog, sequencer, engine.timeWalls, engine.hierarchies, watermarks);
    }

    /** The participants' feeds get the batch before the sequencer answers the callers of its commits. */
    void deliver(OrderedLog.Entry entry, boolean reassign) {
        fanout.deliver(entry);
        engine.delivered(entry, reassign);
        sequencer.delivered(entry);
        purger.review();
    }

    /** Runs what waits for old transactions to end. Call it after each delivery. */
    void reviewOldestReads() {
        engine.review();
        backups.review();
        watermarks.review();
    }

    /** Why writes must be refused, or null if there is room for them. */
    @Nullable
    String storageShortage() {
        String disk = diskShortage.get();
        return disk != null ? disk : purger.logFull() ? LOG_FULL : null;
    }

    void stop() {
        sequencer.stop();
        engine.transactions.stop();
        fanout.stop();
    }

    @Override
    public int softTransactions() {
        return engine.transactions.softCount();
    }

    @Override
    public int queuedForKeys() {
        return engine.router.requests.reserving();
    }

    @Override
    public boolean hasTasks() {
        return !catalog.tasks().isEmpty();
    }

    @Override
    public boolean hasActiveRuns() {
        return engine.scheduler.hasActiveRuns();
    }

    @Override
    public boolean releaseWithin(long nanos) {
        return engine.scheduler.releaseWithin(nanos);
    }

    @Override
    public boolean replicasOverloaded() {
        return hasTasks() && engine.hardReads.replicasOverloaded();
    }
}
