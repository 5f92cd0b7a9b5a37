package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.add;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.getForUpdate;
import static dev.tactus.simulator.Steps.put;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import java.time.Duration;
import org.junit.jupiter.api.Test;

/** Reed's pseudotime: section 4 of Aspnes, and 8.4 of the real-time paper. */
class TimestampTest {
    private final ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_TIMESTAMP);

    @Test
    void aLateWriterIsSlottedInBelowANewerVersion() {
        ClusterDriver.OpenTxn late = driver.begin(get("other"));
        ClusterDriver.OpenTxn between = driver.begin(get("other"));
        driver.run(put("k", 2)).committed();

        late.commit(put("k", 1)).committed();

        assertThat(between.read("k")).isEqualTo(1);
        assertThat(driver.read("k")).isEqualTo(2);
    }

    @Test
    void aWriteBelowALaterReadIsRefused() {
        ClusterDriver.OpenTxn late = driver.begin(get("other"));
        driver.read("k");

        assertThat(late.send(put("k", 1)).failure().getMessage()).contains("key \"k\" was used by a later transaction");
    }

    @Test
    void aReadWaitsForAnEarlierTentativeWriteButNotForALaterOne() {
        ClusterDriver.OpenTxn early = driver.begin(get("other"));
        ClusterDriver.OpenTxn writer = driver.begin(put("k", 1));
        ClusterDriver.PendingCall later = driver.run(get("k"));

        assertThat(early.read("k")).isNull();
        assertThat(later.waits()).isTrue();
        writer.commit().committed();
        assertThat(ClusterDriver.number(later.committed().getResults(0))).isEqualTo(1);
    }

    @Test
    void anUpdateAccessHoldsLaterReadersBackSoThatItsWriteCannotBeLate() {
        ClusterDriver.OpenTxn updater = driver.begin(getForUpdate("k"));
        ClusterDriver.PendingCall later = driver.run(get("k"));
        assertThat(later.waits()).isTrue();

        updater.commit(put("k", 1)).committed();

        assertThat(ClusterDriver.number(later.committed().getResults(0))).isEqualTo(1);
    }

    @Test
    void siblingsAreOrderedByTheirRangesAndNotByTheirCommits() {
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn first = root.fork();
        root.fork().commit(put("k", 2)).committed();

        assertThat(first.read("k")).isNull();
        first.commit(put("k", 1)).committed();

        assertThat(root.read("k")).isEqualTo(2);
    }

    @Test
    void aGrandchildsLateWriteAbortsTheAncestorWhoseRangeIsTooEarly() {
        ClusterDriver.OpenTxn root = driver.begin();
        ClusterDriver.OpenTxn grandchild = root.fork().fork();
        root.read("k");

        assertThat(grandchild.send(put("k", 1)).failure().getDepth()).isEqualTo(1);
        root.commit().committed();
    }

    @Test
    void anEarlierAddMayLandBelowALaterOneButNotUndercutItsBound() {
        driver.run(put("stock", 10)).committed();
        ClusterDriver.OpenTxn small = driver.begin(get("other"));
        ClusterDriver.OpenTxn large = driver.begin(get("other"));
        driver.run(add("stock", -6, 0)).committed();

        small.commit(add("stock", -3, 0)).committed();

        assertThat(large.commit(add("stock", -2, 0)).reason()).isEqualTo(Reason.REASON_CONFLICT);
        assertThat(driver.read("stock")).isEqualTo(1);
    }

    @Test
    void aNewOwnerCountsEveryKeyAsPinnedUpToItsEpoch() {
        ClusterDriver.OpenTxn late = driver.begin(get("y"));
        driver.read("x");
        driver.ownerOf("x").crash();
        driver.pass(Duration.ofSeconds(3));

        assertThat(late.commit(put("x", 1)).reason()).isEqualTo(Reason.REASON_CONFLICT);
    }
}
