package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.coordinator.hierarchy.Hierarchies;
import dev.tactus.coordinator.transaction.SafeTimeWatchdog;
import dev.tactus.coordinator.transaction.TransactionTable;
import dev.tactus.internal.cluster.FeatureLevel;
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Role;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.link.Host;
import dev.tactus.multicast.link.Peer;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Space;
import java.time.Duration;
import java.util.List;
import java.util.function.Consumer;
import org.junit.jupiter.api.Test;

/** No request can leak a hold, so these take one by hand, from the parts of a leader whose log commits at once. */
class SafeTimeWatchdogTest implements Sequencer.LeaderLoad, OrderedLog {
    private static final Duration A_WHILE = Duration.ofSeconds(4);

    private final World world = new World(1);
    private final Machine machine = new Machine(world, "n1");
    private final SimulatedProcess process = new SimulatedProcess(machine);
    private final Catalog catalog = Catalog.of(Assignment.newBuilder()
            .addSpaces(space(1, "up"))
            .addSpaces(space(2, "down", "up"))
            .build());
    private final Sequencer sequencer = new Sequencer(
            new Host(new Peer("n1", "n1"), Role.ROLE_COORDINATOR, process, machine, (address, envelope) -> {}),
            this,
            new Sequencer.TermStart(
                    1, 0, 0, 0, machine.wallNanos(), machine.monotonicNanos(), true, FeatureLevel.LATEST),
            0,
            this);
    private final Hierarchies hierarchies = new Hierarchies(catalog, sequencer.clock());
    private final SafeTimeWatchdog watchdog = new SafeTimeWatchdog(
            catalog, sequencer, new TransactionTable(process, sequencer, world.random()), hierarchies);

    private static SpaceRecord space(int id, String name, String... reads) {
        return SpaceRecord.newBuilder()
                .setId(id)
                .setSettings(Space.newBuilder()
                        .setName(name)
                        .setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP)
                        .addAllReads(List.of(reads)))
                .build();
    }

    @Test
    void aSafeTimeThatNoTransactionHoldsIsReportedAndThenMoves() {
        long held = sequencer.clock().nextStamp();
        sequencer.safeTimes().hold(2, 7, held);

        assertReportedAndRepaired("\"down\"");
        assertThat(sequencer.safeTime(catalog.space(2))).isGreaterThan(held);
    }

    @Test
    void soDoesATimeWall() {
        long start = sequencer.clock().nextStamp();
        hierarchies.of(1).begin(1, start, failure -> {});

        assertReportedAndRepaired("\"up\"");
        assertThat(hierarchies.of(1).wall().values()).allMatch(time -> time > start);
    }

    @Test
    void aTransactionThatIsLiveMayHoldItForAsLongAsItsTimeoutAllows() {
        ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_TIMESTAMP);
        ClusterDriver.OpenTxn slow = driver.begin(steps(get("x")).setTimeout(timeout(Duration.ofMinutes(1))));
        long stamp = Times.nanos(driver.run(put("y", 1)).committed().getCommitTime());
        driver.pass(Duration.ofSeconds(30));

        assertThat(driver.leader().gateway().whyNotReady()).isEmpty();
        assertThat(Times.nanos(slow.commit(put("x", 1)).committed().getSnapshotTime()))
                .isLessThan(stamp);
    }

    private void assertReportedAndRepaired(String space) {
        assertThat(world.runUntil(() -> watchdog.stall() != null, A_WHILE)).isTrue();
        assertThat(watchdog.stall()).contains("safe time of space " + space, "no open transaction holds it");
        assertThat(world.runUntil(() -> watchdog.stall() == null, A_WHILE)).isTrue();
    }

    @Override
    public void append(Batch batch) {
        process.execute(() -> {
            sequencer.delivered(new Entry(batch.getSequence(), batch));
            watchdog.review();
        });
    }

    @Override
    public void start(Listener listener) {
        throw new UnsupportedOperationException();
    }

    @Override
    public void read(long after, int maxBytes, Consumer<Page> reader) {
        throw new UnsupportedOperationException();
    }

    @Override
    public void compact(long position, Snapshot snapshot) {
        throw new UnsupportedOperationException();
    }

    @Override
    public int softTransactions() {
        return 0;
    }

    @Override
    public int queuedForKeys() {
        return 0;
    }

    @Override
    public boolean hasTasks() {
        return false;
    }

    @Override
    public boolean hasActiveRuns() {
        return false;
    }

    @Override
    public boolean releaseWithin(long nanos) {
        return false;
    }

    @Override
    public boolean replicasOverloaded() {
        return false;
    }
}
