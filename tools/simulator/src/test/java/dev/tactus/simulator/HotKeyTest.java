package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.timeout;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ReadOnly;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import java.time.Duration;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.MethodSource;

/** Transactions that begin by reading a key over which others keep losing take turns with it. */
class HotKeyTest {
    private static final Duration MOMENT = Duration.ofMillis(10);

    private ClusterDriver driver;

    @ParameterizedTest
    @MethodSource("dev.tactus.simulator.ClusterDriver#algorithms")
    void readersOfAHotKeyTakeTurnsAndNoneAborts(Algorithm algorithm) {
        heat(algorithm, "x");
        ClusterDriver.OpenTxn first = driver.begin(get("x"));
        ClusterDriver.PendingCall second = open(get("x"));
        assertThat(second.waits()).isTrue();

        first.commit(put("x", 7)).committed();

        assertThat(ClusterDriver.number(second.response().getResults(0))).isEqualTo(7);
        driver.new OpenTxn(second.response()).commit(put("x", 8)).committed();
    }

    @Test
    void aReadOnlyTransactionNeverWaitsForAHotKey() {
        heat(Algorithm.ALGORITHM_OPTIMISTIC, "x");
        driver.begin(get("x"));

        assertThat(driver.run(steps(get("x")).setReadOnly(ReadOnly.getDefaultInstance()))
                        .waits())
                .isFalse();
    }

    @Test
    void aKeyCoolsWhenItsHolderOnlyReadsIt() {
        heat(Algorithm.ALGORITHM_OPTIMISTIC, "x");
        driver.begin(get("x")).commit(put("other", 1)).committed();

        driver.begin(get("x"));
        assertThat(open(get("x")).waits()).isFalse();
    }

    @Test
    void aKeyCoolsWhenNobodyContendsForIt() {
        heat(Algorithm.ALGORITHM_OPTIMISTIC, "x");
        driver.pass(Duration.ofSeconds(1));

        driver.begin(get("x"));
        assertThat(open(get("x")).waits()).isFalse();
    }

    @Test
    void aJuniorTakesAKeyThatAWaitingSeniorCannotUseYet() {
        heat(Algorithm.ALGORITHM_OPTIMISTIC, "x", "y");
        ClusterDriver.OpenTxn holder = driver.begin(get("x"));
        ClusterDriver.PendingCall senior = open(get("x"), get("y"));
        driver.pass(MOMENT);

        driver.begin(get("y")).commit(put("y", 5)).committed();

        assertThat(senior.done()).isFalse();
        holder.commit(put("x", 5)).committed();
        assertThat(ClusterDriver.number(senior.response().getResults(1))).isEqualTo(5);
    }

    @Test
    void aSeniorWhosePatienceHasRunOutAbortsTheJuniorThatOvertookIt() {
        heat(Algorithm.ALGORITHM_OPTIMISTIC, "x", "y");
        ClusterDriver.OpenTxn holder = driver.begin(get("x"));
        ClusterDriver.PendingCall senior = open(get("x"), get("y"));
        driver.pass(MOMENT);
        ClusterDriver.OpenTxn junior = driver.begin(get("y"));
        holder.commit(put("x", 5)).committed();

        senior.response();

        assertThat(junior.commit(put("y", 5)).reason()).isEqualTo(Reason.REASON_CONFLICT);
    }

    @Test
    void aMoreUrgentTransactionHasNoPatience() {
        heat(Algorithm.ALGORITHM_OPTIMISTIC, "x");
        ClusterDriver.OpenTxn holder = driver.begin(get("x"));

        assertThat(driver.run(opening(get("x")).setPriority(1)).waits()).isFalse();

        assertThat(holder.commit(put("x", 5)).reason()).isEqualTo(Reason.REASON_CONFLICT);
    }

    /** Has three transactions lose each key, in a space with one owner. */
    private void heat(Algorithm algorithm, String... keys) {
        driver = ClusterDriver.of(algorithm, 1);
        for (String key : keys) {
            for (int loss = 0; loss < 3; loss++) {
                ClusterDriver.OpenTxn older = driver.begin(get(key));
                ClusterDriver.OpenTxn younger = driver.begin(get(key));
                ClusterDriver.PendingCall one = younger.commit(put(key, 1));
                driver.pass(MOMENT);
                ClusterDriver.PendingCall other = older.commit(put(key, 2));
                assertThat(one.reply().hasFailure()).isNotEqualTo(other.reply().hasFailure());
            }
        }
    }

    private ClusterDriver.PendingCall open(Step... steps) {
        return driver.run(opening(steps));
    }

    private static RunRequest.Builder opening(Step... steps) {
        return steps(steps).setKeepOpen(true).setLease(timeout(Duration.ofHours(1)));
    }
}
