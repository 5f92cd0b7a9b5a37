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
import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Assignment;
import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.multicast.Sequencer;
import dev.tactus.multicast.SequencerFixture;
import dev.tactus.simulator.world.Machine;
import dev.tactus.simulator.world.SimulatedProcess;
import dev.tactus.simulator.world.World;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Space;
import java.time.Duration;
import java.util.List;
import org.junit.jupiter.api.Test;

/** No request can leak a hold on a safe time, so these tests take one directly from the parts of a leader. */
class SafeTimeWatchdogTest {
    private static final Duration A_WHILE = Duration.ofSeconds(4);

    private final World world = new World(1);
    private final Machine machine = new Machine(world, "n1");
    private final SimulatedProcess process = new SimulatedProcess(machine);
    private final Catalog catalog = Catalog.of(Assignment.newBuilder()
            .addSpaces(space(1, "up"))
            .addSpaces(space(2, "down", "up"))
            .build());
    private final SequencerFixture leader = new SequencerFixture(process, machine, this::commitAtOnce);
    private final Sequencer sequencer = leader.sequencer;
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
    void aTimeWallThatNoTransactionHoldsIsReportedAndThenMoves() {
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

        assertThat(driver.leader().gateway().health().whyNotReady()).isEmpty();
        assertThat(Times.nanos(slow.commit(put("x", 1)).committed().getSnapshotTime()))
                .isLessThan(stamp);
    }

    private void assertReportedAndRepaired(String space) {
        assertThat(world.runUntil(() -> watchdog.stall() != null, A_WHILE)).isTrue();
        assertThat(watchdog.stall()).contains("safe time of space " + space, "no open transaction holds it");
        assertThat(world.runUntil(() -> watchdog.stall() == null, A_WHILE)).isTrue();
    }

    private void commitAtOnce(Batch batch) {
        process.execute(() -> {
            leader.deliver(batch);
            watchdog.review();
        });
    }
}
