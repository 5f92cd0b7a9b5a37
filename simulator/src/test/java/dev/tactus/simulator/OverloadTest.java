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
    private final Rig rig = Rig.of(Algorithm.ALGORITHM_LOCKING);

    private List<Rig.Pending> volley(RunRequest.Builder request, int copies) {
        return Stream.generate(() -> rig.run(request)).limit(copies).toList();
    }

    private static Set<Reason> endings(List<Rig.Pending> calls) {
        return calls.stream().map(call -> call.reply().getFailure().getReason()).collect(Collectors.toSet());
    }

    @Test
    void aBurstQueuesButAStandingQueueTurnsNewRootsOfItsSpaceAway() {
        Rig.Open holder = rig.begin(put("x", 1));
        List<Rig.Pending> burst = volley(steps(get("x")), 1_100);
        for (int window = 0; window < 2; window++) {
            rig.pass(Duration.ofMillis(210));
            rig.run(get("y")).reply();
        }

        assertThat(rig.run(get("y")).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        rig.run(steps(get("y")).setPriority(1)).committed();
        rig.run(steps(get("y")).setSpace("default")).committed();
        holder.commit().committed();
        burst.forEach(Rig.Pending::committed);
        rig.run(get("y")).committed();
    }

    @Test
    void aFloodOfLargeReadsIsPartlyRefusedAndCostsNoOwner() {
        rig.run(put("large", text("x".repeat(1 << 20)))).committed();
        List<SegmentStatus> before = rig.status().getSegmentsList();

        for (RunRequest.Builder read : List.of(steps(get("large")), stale(Duration.ZERO, get("large")))) {
            assertThat(endings(volley(read, 600))).containsOnly(Reason.REASON_UNSPECIFIED, Reason.REASON_OVERLOADED);
            rig.pass(Duration.ofSeconds(1));
            rig.run(read).committed();
        }
        assertThat(rig.status().getSegmentsList()).isEqualTo(before);
    }

    @Test
    void aLoneReaderOfManyLargeValuesIsOnlySlowedDown() {
        rig.run(put("large", text("x".repeat(1 << 20)))).committed();

        for (RunRequest.Builder begin : List.of(steps(), stale(Duration.ZERO))) {
            Rig.Open reader = rig.begin(begin);
            for (int read = 0; read < 150; read++) {
                assertThat(reader.then(get("large")).get(0).getGet().hasValue()).isTrue();
            }
            reader.commit().committed();
        }
    }

    @Test
    void requestsThatWaitMayHoldOnlySoManyLargeValues() {
        rig.run(put("large", text("x".repeat(1 << 20)))).committed();
        Rig.Open holder = rig.begin(put("x", 1));
        List<Rig.Pending> readers = new ArrayList<>();
        for (int reader = 0; reader < 70; reader++) {
            readers.add(rig.run(get("large"), get("x")));
            rig.pass(Duration.ofMillis(20));
        }

        assertThat(readers.get(69).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        holder.commit().committed();
        readers.subList(0, 60).forEach(Rig.Pending::committed);
        rig.run(get("large")).committed();
    }

    @Test
    void requestsCountByWhatTheyTakeInMemoryAndNotOnTheWire() {
        Rig.Open holder = rig.begin(put("x", 1));
        List<Rig.Pending> calls =
                volley(steps(get("x"), abort()).addAllSteps(Collections.nCopies(100_000, get("x"))), 5);

        assertThat(calls.get(4).reason()).isEqualTo(Reason.REASON_OVERLOADED);
        assertThat(calls.get(0).waits()).isTrue();
        holder.commit().committed();
        calls.get(0).response();
    }
}
