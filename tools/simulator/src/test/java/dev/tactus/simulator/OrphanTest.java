package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.beginChild;
import static dev.tactus.simulator.Steps.dequeue;
import static dev.tactus.simulator.Steps.endChild;
import static dev.tactus.simulator.Steps.enqueue;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.rollBackChild;
import static dev.tactus.simulator.Steps.share;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static dev.tactus.simulator.Steps.within;
import static org.assertj.core.api.Assertions.assertThat;

import com.google.protobuf.ByteString;
import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ChildResult;
import dev.tactus.v1.ClientRequest;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RenewRequest;
import java.time.Duration;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedClass;
import org.junit.jupiter.params.provider.MethodSource;

/** Orphans, leases and the deadlines of children, under each algorithm. The sections are those of Herlihy and others. */
@ParameterizedClass
@MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
class OrphanTest {
    private static final Duration LEASE = Duration.ofSeconds(1);

    private final Algorithm algorithm;
    private final ClusterDriver driver;

    OrphanTest(Algorithm algorithm) {
        this.algorithm = algorithm;
        driver = ClusterDriver.of(algorithm);
        driver.run(put("x", 0), put("y", 0)).committed();
    }

    /** Section 6. Every lease here has an hour to run. */
    @Test
    void knownAbortsAloneKeepAnOrphanFromTheNewY() {
        ClusterDriver.OpenTxn ancestor = driver.begin();
        ClusterDriver.OpenTxn orphan = ancestor.fork().fork(get("x"));

        ancestor.commit(abort()).response();
        driver.run(put("x", 1), put("y", 1)).committed();

        assertThat(orphan.send(get("y")).reason()).isEqualTo(Reason.REASON_ORPHANED);
    }

    /** Section 8. The ancestor gives up without a word, so no abort is known when the orphan asks. */
    @Test
    void leasesAloneKeepAnOrphanFromTheNewY() {
        ClusterDriver.OpenTxn orphan =
                driver.begin(steps().setLease(timeout(LEASE))).fork();
        long granted = driver.world.now();
        orphan.then(get("x"));
        ClusterDriver.PendingCall writer = driver.run(put("x", 1), put("y", 1));
        driver.pass(LEASE.minusNanos(driver.world.now() - granted).minusMillis(1));
        assertThat(writer.done())
                .as("the writer gets past the orphan's read")
                .isEqualTo(algorithm != Algorithm.ALGORITHM_LOCKING);

        driver.pass(Duration.ofNanos(1_000_001));

        assertThat(orphan.send(get("y")).reason()).isEqualTo(Reason.REASON_LEASE_EXPIRED);
        writer.committed();
    }

    @Test
    void aDeadClientFreesWhatItHeldWithinFiveSeconds() {
        driver.run(enqueue("q", 1)).committed();
        driver.run(steps(put("x", 1), dequeue("q")).setKeepOpen(true)).response();

        ClusterDriver.PendingCall waiter = driver.run(dequeue("q"), get("x"));
        assertThat(waiter.waits()).isTrue();
        driver.pass(Duration.ofMillis(4_900));

        assertThat(waiter.done()).isTrue();
        assertThat(waiter.committed().getResultsList())
                .map(ClusterDriver::number)
                .containsExactly(1L, 0L);
    }

    @Test
    void aClientThatDiesWhileItsRequestWaitsIsNoticedToo() {
        driver.run(enqueue("first", 1), enqueue("second", 2)).committed();
        driver.begin(dequeue("second"));
        ClientRequest id = ClientRequest.newBuilder()
                .setClient(ByteString.copyFromUtf8("c"))
                .setSequence(1)
                .build();
        ClusterDriver.PendingCall stuck = driver.run(steps(dequeue("first"), dequeue("second"))
                .setKeepOpen(true)
                .setClientRequest(id)
                .setLease(timeout(LEASE)));
        for (int i = 0; i < 4; i++) {
            driver.pass(LEASE.dividedBy(2));
            driver.renew(RenewRequest.newBuilder().addBegunBy(id));
        }
        assertThat(stuck.done()).isFalse();

        assertThat(stuck.reason()).isEqualTo(Reason.REASON_LEASE_EXPIRED);
        assertThat(ClusterDriver.number(driver.run(dequeue("first")).committed().getResults(0)))
                .isEqualTo(1);
    }

    @Test
    void requestsAndRenewalsKeepALeaseAliveButCannotReviveIt() {
        ClusterDriver.OpenTxn open = driver.begin(steps(put("x", 1)).setLease(timeout(LEASE)));
        RenewRequest.Builder renewal = RenewRequest.newBuilder().addTransactions(open.handle);
        for (int i = 0; i < 3; i++) {
            driver.pass(Duration.ofMillis(700));
            assertThat(driver.renew(renewal).getEndedList()).isEmpty();
            driver.pass(Duration.ofMillis(700));
            open.then();
        }

        driver.pass(LEASE.plusNanos(1_000));

        assertThat(driver.renew(renewal).getEnded(0).getFailure().getReason()).isEqualTo(Reason.REASON_LEASE_EXPIRED);
        assertThat(open.commit().reason()).isEqualTo(Reason.REASON_LEASE_EXPIRED);
        assertThat(driver.read("x")).isZero();
    }

    @Test
    void aChildWhoseProcessDiesIsAbortedAloneAndHoldsNothing() {
        ClusterDriver.OpenTxn root = driver.begin(put("y", 1));
        ClusterDriver.OpenTxn child =
                driver.begin(steps(get("x"), put("x", 1)).setParent(root.handle).setLease(timeout(LEASE)));

        assertThat(root.read("x")).isZero();
        driver.pass(LEASE.multipliedBy(2));

        assertThat(child.commit().failure())
                .matches(failure -> failure.getReason() == Reason.REASON_LEASE_EXPIRED && failure.getDepth() == 1);
        root.commit().committed();
        assertThat(Stream.of("x", "y").map(driver::read)).containsExactly(0L, 1L);
    }

    @Test
    void aWaiterProceedsWhenTheHolderAndTheLeaderDieTogether() {
        ClusterDriver three = new ClusterDriver(Shape.of(3));
        three.use(CreateSpaceRequest.newBuilder().setName("space").setAlgorithm(algorithm));
        three.begin(getForUpdate("k"), put("k", 1));
        long died = three.world.now();

        three.leader().crash();
        three.run(get("k"), put("k", 2)).committed();

        assertThat(Duration.ofNanos(three.world.now() - died)).isLessThan(Duration.ofSeconds(3));
    }

    @Test
    void aChildsWaitEndsAtItsDeadlineAndItsParentGoesOnWithoutItsReads() {
        driver.run(enqueue("q", 1)).committed();
        driver.begin(dequeue("q"));
        long began = driver.world.now();

        ClusterDriver.OpenTxn root =
                driver.begin(within(Duration.ofMillis(100), optional(get("x"), put("z", 1), dequeue("q"))));

        assertThat(Duration.ofNanos(driver.world.now() - began))
                .isBetween(Duration.ofMillis(100), Duration.ofMillis(102));
        ChildResult child = root.last.getResults(0).getChild();
        assertThat(child.getFailure().getReason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        assertThat(child.getResultsList()).isEmpty();
        driver.run(put("x", 1)).committed();
        root.commit(put("w", 1)).committed();
        assertThat(driver.read("z")).isNull();
    }

    @Test
    void aChildsDeadlineIsWithinItsParentsAndALateOneCannotCommit() {
        ClusterDriver.OpenTxn root = driver.begin(steps().setTimeout(timeout(Duration.ofSeconds(2))));
        ClusterDriver.OpenTxn patient =
                driver.begin(steps().setParent(root.handle).setTimeout(timeout(Duration.ofMinutes(1))));
        ClusterDriver.OpenTxn hasty =
                driver.begin(steps(put("x", 1)).setParent(root.handle).setTimeout(timeout(Duration.ofMillis(50))));
        assertThat(patient.last.getDeadline()).isEqualTo(root.last.getDeadline());
        root.then(within(Duration.ofMillis(50), beginChild()), put("y", 1));

        driver.pass(Duration.ofMillis(60));

        assertThat(hasty.commit().failure())
                .matches(failure -> failure.getReason() == Reason.REASON_DEADLINE_PASSED && failure.getDepth() == 1);
        assertThat(root.then(endChild()).get(0).getFailure().getReason()).isEqualTo(Reason.REASON_DEADLINE_PASSED);
        root.commit(put("z", 1)).committed();
        assertThat(Stream.of("x", "y", "z").map(driver::read)).containsExactly(0L, 0L, 1L);
    }

    @Test
    void rollingBackTheChildWhoseHandleWasPassedUndoesOrFencesTheRemoteWork() {
        ClusterDriver.OpenTxn root = driver.begin(beginChild(), share());
        String shared = root.last.getResults(1).getShare().getParent();
        driver.run(steps(put("x", 1)).setParent(shared)).committed();

        root.then(rollBackChild());

        assertThat(driver.run(steps(put("y", 1)).setParent(shared)).failure().getMessage())
                .contains("it has ended");
        root.commit().committed();
        assertThat(Stream.of("x", "y").map(driver::read)).containsExactly(0L, 0L);
    }
}
