package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.beginChild;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.rollBackChild;
import static dev.tactus.simulator.Steps.scan;
import static dev.tactus.simulator.Steps.steps;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import org.junit.jupiter.api.Test;

/** Moss's nested two-phase locking: section 8.3 of the real-time paper, and 9.1 of Beeri and others. */
class LockingTest {
    private final ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_LOCKING);

    @Test
    void aWaiterGoesThroughWithoutAnAbortWhereOptimisticWouldAbortIt() {
        ClusterDriver.OpenTxn holder = driver.begin(getForUpdate("k"));
        ClusterDriver.OpenTxn waiter = driver.begin();
        ClusterDriver.PendingCall read = waiter.send(getForUpdate("k"));
        assertThat(read.waits()).isTrue();

        holder.commit(put("k", 1)).committed();

        assertThat(ClusterDriver.number(read.response().getResults(0))).isEqualTo(1);
        waiter.commit(put("k", 2)).committed();
    }

    @Test
    void readersShareAKeyAndAnUpgradeWaitsForTheSeniorOne() {
        ClusterDriver.OpenTxn senior = driver.begin(get("k"));
        ClusterDriver.PendingCall upgrade = driver.begin(get("k")).commit(put("k", 1));
        assertThat(upgrade.waits()).isTrue();

        senior.commit().committed();

        upgrade.committed();
    }

    @Test
    void aScanLocksItsRangeAndNothingElse() {
        ClusterDriver.OpenTxn scanner = driver.begin(scan("a/"));

        driver.run(put("b/1", 1)).committed();
        ClusterDriver.PendingCall insert = driver.run(put("a/1", 1));

        assertThat(insert.waits()).isTrue();
        scanner.commit().committed();
        insert.committed();
    }

    @Test
    void aCycleAcrossOwnersIsBrokenByAbortingTheJunior() {
        ClusterDriver.OpenTxn senior = driver.begin(put("x", 1));
        ClusterDriver.PendingCall junior = driver.begin(put("y", 2)).commit(put("x", 2));
        assertThat(junior.waits()).isTrue();

        senior.commit(put("y", 1)).committed();

        assertThat(junior.reason()).isEqualTo(Reason.REASON_CONFLICT);
    }

    @Test
    void aParentInheritsItsChildsLockAndASiblingCanThenTakeIt() {
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn first = root.fork(put("k", 1));
        ClusterDriver.PendingCall sibling = root.fork().send(get("k"));
        ClusterDriver.PendingCall outsider = driver.run(get("k"));
        assertThat(sibling.waits()).isTrue();

        first.commit().committed();

        assertThat(ClusterDriver.number(sibling.response().getResults(0))).isEqualTo(1);
        assertThat(outsider.waits()).isTrue();
        root.commit().committed();
        assertThat(ClusterDriver.number(outsider.committed().getResults(0))).isEqualTo(1);
    }

    /** The paper's Figure 14 would lose the parent's lock here. */
    @Test
    void anAncestorsLockSurvivesItsChildsRollback() {
        ClusterDriver.OpenTxn root =
                driver.begin(get("read"), put("written", 1), beginChild(), put("read", 2), put("written", 2));
        root.then(rollBackChild());

        assertThat(driver.run(get("read")).waits()).isFalse();
        assertThat(driver.run(put("read", 3)).waits()).isTrue();
        assertThat(driver.run(get("written")).waits()).isTrue();
    }

    @Test
    void aReadForUpdateThatRollsBackStaysAsASharedLock() {
        driver.begin(optional(getForUpdate("k"), abort()));

        assertThat(driver.run(get("k")).waits()).isFalse();
        assertThat(driver.run(put("k", 1)).waits()).isTrue();
    }

    @Test
    void aChildThatTheSystemAbortsLeavesNoLock() {
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn senior = root.fork();
        ClusterDriver.OpenTxn junior = root.fork(get("read"), put("k", 1));

        senior.then(put("k", 2));

        assertThat(junior.commit().failure().getDepth()).isEqualTo(1);
        assertThat(driver.run(put("read", 1)).waits()).isFalse();
    }

    @Test
    void aReadOnlyTransactionWaitsForNoLock() {
        driver.run(put("k", 1)).committed();
        driver.begin(put("k", 2));

        ClusterDriver.PendingCall reader = driver.run(steps(get("k")).setReadOnly(ReadOnly.getDefaultInstance()));

        assertThat(reader.waits()).isFalse();
        assertThat(ClusterDriver.number(reader.committed().getResults(0))).isEqualTo(1);
    }

    @Test
    void aReaderWhoseLocksDiedWithTheirOwnerIsAbortedBeforeItsNextRead() {
        ClusterDriver.OpenTxn reader = driver.begin(get("x"));
        driver.ownerOf("x").crash();
        driver.run(put("x", 1), put("y", 1)).committed();

        assertThat(reader.send(get("y")).reason()).isEqualTo(Reason.REASON_FAILOVER);
    }
}
