package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.scan;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Call;
import dev.tactus.v1.AbortTransactionRequest;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.ListTransactionsRequest;
import dev.tactus.v1.ListTransactionsResponse;
import dev.tactus.v1.OpenTransaction;
import dev.tactus.v1.Reason;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.EnumSource;

/** What an operator sees of open transactions. */
class InspectionTest {
    private static ListTransactionsResponse list(ClusterDriver driver, int limit) {
        return driver.call(
                        driver.leader(),
                        Call.newBuilder()
                                .setListTransactions(
                                        ListTransactionsRequest.newBuilder().setLimit(limit)))
                .reply()
                .getListTransactions();
    }

    private static ClusterDriver.PendingCall abort(ClusterDriver driver, String id) {
        return driver.call(
                driver.leader(),
                Call.newBuilder()
                        .setAbortTransaction(
                                AbortTransactionRequest.newBuilder().setId(id)));
    }

    @Test
    void aKeyThatIsValidatedAsBothReadAndWrittenIsWaitedForOnce() {
        ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_OPTIMISTIC);
        ClusterDriver.PendingCall commit = driver.begin(get("x"), put("x", 1)).commit();

        assertThat(list(driver, 0).getTransactions(0).getParts(0).getWaitsList())
                .containsExactly("key \"x\"");
        commit.committed();
    }

    @ParameterizedTest
    @EnumSource(names = {"ALGORITHM_LOCKING", "ALGORITHM_TIMESTAMP"})
    void theListShowsWhoWaitsForWhomAndAbortingTheHolderFreesTheWaiter(Algorithm algorithm) {
        ClusterDriver driver = ClusterDriver.of(algorithm);
        ClusterDriver.OpenTxn holder = driver.begin(scan("a/"), get("y"));
        ClusterDriver.OpenTxn child = holder.fork(put("x", 1));
        driver.begin(put("z", 1));
        ClusterDriver.PendingCall waiter = driver.run(get("x"));
        assertThat(waiter.waits()).isTrue();

        List<OpenTransaction> open = list(driver, 0).getTransactionsList();

        assertThat(open.get(0).getParts(0).getReadsList()).containsExactly("keys from \"a/\" to \"a0\"", "key \"y\"");
        assertThat(open.get(0).getParts(1).getWritesList()).containsExactly("key \"x\"");
        assertThat(open.get(2).getParts(0).getWaitsList()).containsExactly("key \"x\"");
        assertThat(open.get(2).getParts(0).getBlockedByList())
                .containsExactly(open.get(0).getId());
        assertThat(list(driver, 1)).matches(listed -> listed.getOpen() == 3 && listed.getTransactionsCount() == 1);
        assertThat(open.toString()).doesNotContain(holder.handle);

        assertThat(abort(driver, open.get(0).getId()).reply().hasAbortTransaction())
                .isTrue();

        assertThat(ClusterDriver.number(waiter.committed().getResults(0))).isNull();
        assertThat(List.of(holder.commit().reason(), child.commit().reason()))
                .containsOnly(Reason.REASON_ABORTED_BY_OPERATOR);
        assertThat(driver.counters("space").getOrphans()).isEqualTo(1);
        assertThat(abort(driver, open.get(0).getId()).reason()).isEqualTo(Reason.REASON_TRANSACTION_UNKNOWN);
    }
}
