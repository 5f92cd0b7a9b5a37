package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Reply;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import dev.tactus.v1.State;
import java.util.function.Function;
import org.junit.jupiter.api.Test;

/** OCC-VTI and OCC-NVTI: sections 4, 5 and 8.6 of the real-time paper. */
class IntervalTest {
    private final ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_INTERVAL);

    @Test
    void aRootWhoseReadWasOverwrittenCommitsWhereOptimisticMustAbort() {
        assertCommitsWhereOptimisticAborts(under -> {
            ClusterDriver.OpenTxn slow = under.begin(get("x"));
            under.run(put("x", 1)).committed();
            return slow.commit(put("y", 1)).reply();
        });
    }

    @Test
    void aChildWhoseReadWasOverwrittenCommitsWhereOptimisticMustAbort() {
        assertCommitsWhereOptimisticAborts(under -> {
            ClusterDriver.OpenTxn root = under.begin();
            ClusterDriver.OpenTxn slow = root.fork(get("x"));
            root.fork().commit(put("x", 1)).committed();
            return slow.commit(put("y", 1)).reply();
        });
    }

    private void assertCommitsWhereOptimisticAborts(Function<ClusterDriver, Reply> history) {
        assertThat(history.apply(driver).getRun().getState()).isEqualTo(State.STATE_COMMITTED);
        assertThat(history.apply(ClusterDriver.of(Algorithm.ALGORITHM_OPTIMISTIC))
                        .getFailure()
                        .getReason())
                .isEqualTo(Reason.REASON_CONFLICT);
    }

    @Test
    void theIntervalIsEmptyIfTheOverwriterReadWhatThisOneWrites() {
        ClusterDriver.OpenTxn slow = driver.begin(get("x"));
        driver.run(get("y"), put("x", 1)).committed();

        assertThat(slow.commit(put("y", 1)).reason()).isEqualTo(Reason.REASON_CONFLICT);
    }

    /** In the paper a read leaves no trace, and this reader would see y change under it. */
    @Test
    void aReadOfAnOpenTransactionPinsItsKey() {
        ClusterDriver.OpenTxn slow = driver.begin(get("x"));
        driver.run(put("x", 1)).committed();
        ClusterDriver.OpenTxn reader = driver.begin(get("y"));

        assertThat(slow.commit(put("y", 1), put("z", 1)).reason()).isEqualTo(Reason.REASON_CONFLICT);
        assertThat(reader.read("z")).isNull();
    }

    @Test
    void aBackdatedCommitAppearsInASnapshotThatHadNotYetReadItsKeys() {
        ClusterDriver.OpenTxn slow = driver.begin(get("x"));
        driver.run(put("x", 1)).committed();
        ClusterDriver.OpenTxn reader = driver.begin(get("x"));

        slow.commit(put("y", 1)).committed();

        assertThat(reader.read("y")).isEqualTo(1);
    }
}
