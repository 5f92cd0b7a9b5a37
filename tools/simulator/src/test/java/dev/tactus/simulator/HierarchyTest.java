package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.retaining;
import static dev.tactus.simulator.Steps.stale;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Times;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.SpaceCounters;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import dev.tactus.v1.UpdateSpaceRequest;
import dev.tactus.v1.WatchRequest;
import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** Hsu's retail business (1.2.1): orders read inventory and sales, and inventory reads sales. Each space has a key "n". */
class HierarchyTest {
    private static final String SALES = "sales";
    private static final String INVENTORY = "inventory";
    private static final String ORDERS = "orders";

    private final ClusterDriver driver = new ClusterDriver(Shape.of(3));

    HierarchyTest() {
        create(SALES);
        create(INVENTORY, SALES);
        create(ORDERS, INVENTORY, SALES);
    }

    private static CreateSpaceRequest.Builder space(String name, String... reads) {
        return CreateSpaceRequest.newBuilder()
                .setName(name)
                .setAlgorithm(Algorithm.ALGORITHM_TIMESTAMP)
                .setSegments(1)
                .setRetention(retaining(Duration.ofSeconds(1)))
                .addAllReads(List.of(reads));
    }

    private void create(String name, String... reads) {
        driver.use(space(name, reads));
        driver.run(put("n", 0)).committed();
    }

    private static RunRequest.Builder in(String space, Step... steps) {
        return steps(steps).setSpace(space);
    }

    private static List<Long> numbers(List<StepResult> results) {
        return results.stream().map(ClusterDriver::number).toList();
    }

    private List<Long> atWall(String... spaces) {
        ClusterDriver.PendingCall read = driver.run(in(
                        spaces[0],
                        Stream.of(spaces).map(space -> get(space, "n")).toArray(Step[]::new))
                .setReadOnly(ReadOnly.getDefaultInstance()));
        assertThat(read.waits()).isFalse();
        return numbers(read.committed().getResultsList());
    }

    private ClusterDriver.PendingCall reads(String space, String... others) {
        return driver.update(UpdateSpaceRequest.newBuilder()
                .setName(space)
                .setClearReads(others.length == 0)
                .addAllReads(List.of(others)));
    }

    @Test
    void anUpstreamReadNeitherWaitsForAnOpenWriterNorLeavesATrace() {
        ClusterDriver.OpenTxn sale = driver.begin(in(SALES, put("n", 1)));
        SpaceCounters before = driver.counters(SALES);

        ClusterDriver.PendingCall count = driver.run(in(INVENTORY, get(SALES, "n"), get(SALES, "other"), put("n", 0)));

        assertThat(count.waits()).isFalse();
        assertThat(ClusterDriver.number(count.committed().getResults(0))).isZero();
        assertThat(atWall(ORDERS, INVENTORY, SALES)).containsOnly(0L);
        assertThat(driver.counters(SALES)).isEqualTo(before);
        sale.commit(put("other", 1)).committed();
        assertThat(ClusterDriver.number(
                        driver.run(in(INVENTORY, get(SALES, "n"))).committed().getResults(0)))
                .isEqualTo(1);
    }

    /** Figure 3: an order that has missed an arrival goes on to read an inventory that has counted it. */
    @Test
    void anOrderThatMissedAnArrivalDoesNotSeeItCounted() {
        ClusterDriver.OpenTxn order = driver.begin(in(ORDERS, get(SALES, "n")));
        driver.run(in(SALES, put("n", 1))).committed();
        driver.run(in(INVENTORY, get(SALES, "n"), put("n", 1))).committed();
        driver.pass(Duration.ofSeconds(8));

        assertThat(numbers(order.then(get(INVENTORY, "n"), get(SALES, "n")))).containsExactly(0L, 0L);
        order.commit(put("n", 0)).committed();
    }

    /** Figure 4: the same, with the arrival and the count begun before the order, so that their timestamps are below its own. */
    @Test
    void norDoesItWhenTheyBeganBeforeIt() {
        ClusterDriver.OpenTxn arrival = driver.begin(in(SALES, put("n", 1)));
        ClusterDriver.OpenTxn count = driver.begin(in(INVENTORY, get("n")));
        ClusterDriver.OpenTxn order = driver.begin(in(ORDERS, get(SALES, "n")));
        long missed = ClusterDriver.number(order.last.getResults(0));
        arrival.commit().committed();
        count.commit(put(
                        "n",
                        10 + ClusterDriver.number(count.then(get(SALES, "n")).get(0))))
                .committed();

        assertThat(missed).isZero();
        assertThat(driver.run(in(INVENTORY, get("n")))
                        .committed()
                        .getResults(0)
                        .getGet()
                        .getValue()
                        .getNumber())
                .isEqualTo(10);
        assertThat(numbers(order.then(get(INVENTORY, "n")))).containsExactly(0L);
    }

    /** The design's trap 5. At its own safe time, sales would show a sale that comes after a count which the order precedes. */
    @Test
    void theActivityLinkComposesAlongThePath() {
        ClusterDriver.OpenTxn count = driver.begin(in(INVENTORY, get(SALES, "n"), put("n", 1)));
        driver.run(in(SALES, put("n", 1))).committed();
        driver.pass(Duration.ofSeconds(8));

        assertThat(numbers(driver.run(in(ORDERS, get(INVENTORY, "n"), get(SALES, "n")))
                        .committed()
                        .getResultsList()))
                .containsExactly(0L, 0L);
        count.commit().committed();
        assertThat(numbers(driver.run(in(ORDERS, get(INVENTORY, "n"), get(SALES, "n")))
                        .committed()
                        .getResultsList()))
                .containsExactly(1L, 1L);
    }

    /**
     * The design's trap 6. The count missed the sale, so it comes first, though it began later. The latest time that is
     * safe in all spaces lies between their starts, and would show the sale without the count.
     */
    @Test
    void aTimeWallIsNotOneTimeForAllSpaces() {
        create("audit", SALES);
        ClusterDriver.OpenTxn sale = driver.begin(in(SALES, put("n", 1)));
        ClusterDriver.OpenTxn audit = driver.begin(in("audit", get("n")));
        driver.run(in(INVENTORY, get(SALES, "n"), put("n", 1))).committed();
        sale.commit().committed();

        assertThat(atWall(SALES, INVENTORY, "audit")).containsExactly(0L, 1L, 0L);
        audit.commit().committed();
        assertThat(atWall(SALES, INVENTORY, "audit")).containsExactly(1L, 1L, 0L);
    }

    @Test
    void aWallLeavesOutWhatHasSeenPastItInAnotherBranch() {
        create("audit", SALES);
        driver.begin(in("audit", get(SALES, "n"), put("n", 1)));
        driver.run(in(SALES, put("n", 1))).committed();
        driver.run(in(INVENTORY, get(SALES, "n"), put("n", 1))).committed();
        ClusterDriver.OpenTxn report =
                driver.begin(in(INVENTORY).setReadOnly(ReadOnly.newBuilder().setAcrossSpaces(true)));
        driver.pass(Duration.ofSeconds(8));

        assertThat(numbers(report.then(get("n"), get(SALES, "n"), get("audit", "n"))))
                .containsOnly(0L);
        assertThat(driver.run(stale(Duration.ofSeconds(2), get(INVENTORY, "n")).setSpace(SALES))
                        .reason())
                .isEqualTo(Reason.REASON_TOO_STALE);
        driver.run(stale(Duration.ofSeconds(20), get(INVENTORY, "n")).setSpace(SALES))
                .committed();
    }

    @Test
    void aSlowClockMakesNeitherAWallNorAWatchLookFresherThanItIs() {
        ClusterDriver slow = new ClusterDriver(Shape.of(1), cluster -> {
            cluster.node("n1").machine().drift(-40_000);
            cluster.start();
        });
        slow.use(space(SALES));
        slow.create(space(INVENTORY, SALES)).reply();
        slow.pass(Duration.ofSeconds(1));
        slow.begin(put("n", 1));
        slow.run(put("other", 1)).committed();
        slow.pass(Duration.ofMillis(5_010));

        assertThat(slow.run(stale(Duration.ofSeconds(5), get(INVENTORY, "n"))).reason())
                .isEqualTo(Reason.REASON_TOO_STALE);
        assertThat(Times.nanos(slow.watch(slow.leader(), WatchRequest.newBuilder())
                        .reply()
                        .getWatch()
                        .getStaleness()))
                .isGreaterThan(Duration.ofMillis(5_300).toNanos());
    }

    @Test
    void anUpdateReadsOnlyWhatItsSpaceLists() {
        create("reports", ORDERS);

        assertThat(driver.run(in(SALES, get(INVENTORY, "n"))).reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        assertThat(driver.run(in("reports", get(SALES, "n"))).reason()).isEqualTo(Reason.REASON_ACCESS_UNDECLARED);
        ClusterDriver.OpenTxn reader = driver.begin(in(SALES, get("n")).setReadOnly(ReadOnly.getDefaultInstance()));
        assertThat(reader.send(get(INVENTORY, "n")).failure().getMessage()).contains("across_spaces");
    }

    @Test
    void aRefusalShowsThePathsAndWhatToMerge() {
        create("audit", SALES);

        assertThat(driver.create(space("board", INVENTORY, "audit")).failure().getMessage())
                .contains(
                        "board -> audit -> sales",
                        "board -> inventory -> sales",
                        "merge \"audit\" and \"inventory\" into");
        assertThat(reads(SALES, ORDERS).failure().getMessage())
                .contains("circle", "sales -> orders -> inventory -> sales");
        create("prices");
        reads("audit", SALES, "prices").reply();
        assertThat(reads(INVENTORY, SALES, "prices").failure().getMessage()).contains("two paths", " <- ");
        assertThat(driver.create(space("plain", "default")).failure().getMessage())
                .contains("only soft timestamp spaces");
    }

    @Test
    void droppingAReadIsRefusedIfThatLeavesTwoPaths() {
        create("board", ORDERS, INVENTORY);

        assertThat(reads(ORDERS, SALES).reason()).isEqualTo(Reason.REASON_ILLEGAL_READS);
    }

    /** Were the old count to go on after the arc is turned round, each of the two would miss the other's write. */
    @Test
    void aChangeAbortsTheUpdatesUnderWayButNoReaderAndNothingElsewhere() {
        create("apart");
        ClusterDriver.OpenTxn count = driver.begin(in(INVENTORY, get(SALES, "n"), put("n", 1)));
        ClusterDriver.OpenTxn elsewhere = driver.begin(in("apart", put("n", 1)));
        ClusterDriver.OpenTxn report =
                driver.begin(in(SALES, get(ORDERS, "n")).setReadOnly(ReadOnly.getDefaultInstance()));

        reads(INVENTORY).reply();
        reads(SALES, INVENTORY).reply();
        driver.run(in(SALES, get(INVENTORY, "n"), put("n", 1))).committed();

        assertThat(count.commit().reason()).isEqualTo(Reason.REASON_CONFLICT);
        assertThat(numbers(report.then(get("n"), get(INVENTORY, "n")))).containsOnly(0L);
        elsewhere.commit().committed();
    }

    @Test
    void aChangeOfRetentionAbortsNothing() {
        ClusterDriver.OpenTxn count = driver.begin(in(INVENTORY, get(SALES, "n"), put("n", 1)));

        driver.update(UpdateSpaceRequest.newBuilder().setName(SALES).setRetention(retaining(Duration.ofSeconds(9))))
                .reply();

        count.commit().committed();
    }
}
