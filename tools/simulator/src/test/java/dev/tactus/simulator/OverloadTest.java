package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.stale;
import static dev.tactus.simulator.Steps.steps;
import static dev.tactus.simulator.Steps.text;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.SegmentStatus;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Collections;
import java.util.List;
import java.util.Set;
import java.util.stream.Collectors;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

/** What a cluster refuses when it is asked for too much, and that it serves again afterwards. */
class OverloadTest {
    private final ClusterDriver driver = ClusterDriver.of(Algorithm.ALGORITHM_LOCKING);

    private List<ClusterDriver.PendingCall> volley(RunRequest.Builder request, int copies) {
        return Stream.generate(() -> driver.run(request)).limit(copies).toList();
    }

    private static Set<Reason> endings(List<ClusterDriver.PendingCall> calls) {
        return calls.stream().map(call -> call.reply().getFailure().getReason()).collect(Collectors.toSet());
    }

    @Test
    void aBurstQueuesButAStandingQueueTurnsNewRootsOfItsSpaceAway() {
        ClusterDriver.OpenTxn holder = driver.begin(put("x", 1));
        List<ClusterDriver.PendingCall> burst = volley(steps(get("x")), 1_100);
        for (int window = 0; window < 2; window++) {
            driver.pass(Duration.ofMillis(210));
            driver.run(get("y")).reply();
        }

        assertThat(driver.run(get("y")).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        driver.run(steps(get("y")).setPriority(1)).committed();
        driver.run(steps(get("y")).setSpace("default")).committed();
        holder.commit().committed();
        burst.forEach(ClusterDriver.PendingCall::committed);
        driver.run(get("y")).committed();
    }

    @Test
    void aFloodOfLargeReadsIsPartlyRefusedAndCostsNoOwner() {
        driver.run(put("large", text("x".repeat(1 << 20)))).committed();
        List<SegmentStatus> before = driver.status().getSegmentsList();

        for (RunRequest.Builder read : List.of(steps(get("large")), stale(Duration.ZERO, get("large")))) {
            assertThat(endings(volley(read, 600))).containsOnly(Reason.REASON_UNSPECIFIED, Reason.REASON_OVERLOADED);
            driver.pass(Duration.ofSeconds(1));
            driver.run(read).committed();
        }
        assertThat(driver.status().getSegmentsList()).isEqualTo(before);
    }

    @Test
    void aLoneReaderOfManyLargeValuesIsOnlySlowedDown() {
        driver.run(put("large", text("x".repeat(1 << 20)))).committed();

        for (RunRequest.Builder begin : List.of(steps(), stale(Duration.ZERO))) {
            ClusterDriver.OpenTxn reader = driver.begin(begin);
            for (int read = 0; read < 150; read++) {
                assertThat(reader.then(get("large")).get(0).getGet().hasValue()).isTrue();
            }
            reader.commit().committed();
        }
    }

    @Test
    void requestsThatWaitMayHoldOnlySoManyLargeValues() {
        driver.run(put("large", text("x".repeat(1 << 20)))).committed();
        ClusterDriver.OpenTxn holder = driver.begin(put("x", 1));
        List<ClusterDriver.PendingCall> readers = new ArrayList<>();
        for (int reader = 0; reader < 70; reader++) {
            readers.add(driver.run(get("large"), get("x")));
            driver.pass(Duration.ofMillis(20));
        }

        assertThat(readers.get(69).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        holder.commit().committed();
        readers.subList(0, 60).forEach(ClusterDriver.PendingCall::committed);
        driver.run(get("large")).committed();
    }

    @Test
    void requestsCountByWhatTheyTakeInMemoryAndNotOnTheWire() {
        ClusterDriver.OpenTxn holder = driver.begin(put("x", 1));
        List<ClusterDriver.PendingCall> calls =
                volley(steps(get("x"), abort()).addAllSteps(Collections.nCopies(100_000, get("x"))), 5);

        assertThat(calls.get(4).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        assertThat(calls.get(0).waits()).isTrue();
        holder.commit().committed();
        calls.get(0).response();
    }
}
