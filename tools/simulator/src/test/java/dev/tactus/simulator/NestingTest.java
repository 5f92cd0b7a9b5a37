package dev.tactus.simulator;

import static dev.tactus.simulator.Steps.abort;
import static dev.tactus.simulator.Steps.beginChild;
import static dev.tactus.simulator.Steps.check;
import static dev.tactus.simulator.Steps.checkAbsent;
import static dev.tactus.simulator.Steps.child;
import static dev.tactus.simulator.Steps.endChild;
import static dev.tactus.simulator.Steps.get;
import static dev.tactus.simulator.Steps.optional;
import static dev.tactus.simulator.Steps.put;
import static dev.tactus.simulator.Steps.rollBackChild;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.simulator.cluster.Shape;
import dev.tactus.v1.ChildResult;
import dev.tactus.v1.Reason;
import dev.tactus.v1.RunResponse;
import dev.tactus.v1.State;
import dev.tactus.v1.Step;
import dev.tactus.v1.StepResult;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class NestingTest {
    private final ClusterDriver driver = new ClusterDriver(Shape.of(3));

    @Test
    void aChildSeesItsAncestorsWritesAndPassesItsOwnUp() {
        RunResponse response = driver.run(
                        put("a", 1), child(put("b", 2), child(get("a"), get("b"), put("c", 3))), get("c"))
                .committed();

        ChildResult inner = response.getResults(1).getChild().getResults(1).getChild();
        assertThat(inner.getState()).isEqualTo(State.STATE_COMMITTED);
        assertThat(inner.getResultsList().subList(0, 2))
                .map(ClusterDriver::number)
                .containsExactly(1L, 2L);
        assertThat(ClusterDriver.number(response.getResults(2))).isEqualTo(3);
        assertThat(driver.read("c")).isEqualTo(3);
    }

    @Test
    void anOptionalChildFailsAloneAndTakesItsCommittedChildrenWithIt() {
        RunResponse response = driver.run(
                        put("a", 1), optional(put("a", 2), child(put("b", 2)), check("a", 7), put("c", 3)), put("d", 4))
                .committed();

        ChildResult child = response.getResults(1).getChild();
        assertThat(child.getState()).isEqualTo(State.STATE_ABORTED);
        assertThat(child.getResultsCount()).isEqualTo(2);
        assertThat(child.getFailure().getMessage())
                .isEqualTo("steps[2].check: key \"a\" is the number 2, but was expected to be the number 7");
        assertThat(Stream.of("a", "b", "c", "d").map(driver::read)).containsExactly(1L, null, null, 4L);
    }

    @Test
    void aRequiredChildsFailureReachesTheNearestOptionalAncestor() {
        RunResponse response = driver.run(optional(put("a", 1), child(check("a", 2))), put("b", 1))
                .committed();
        assertThat(response.getResults(0).getChild().getFailure().getReason()).isEqualTo(Reason.REASON_CHECK_FAILED);

        assertThat(driver.run(put("c", 1), child(checkAbsent("b"))).failure().getReason())
                .isEqualTo(Reason.REASON_CHECK_FAILED);
        assertThat(Stream.of("a", "b", "c").map(driver::read)).containsExactly(null, 1L, null);
    }

    @Test
    void anAbortEndsTheNearestOptionalChildOrElseTheRoot() {
        driver.run(optional(put("a", 1), child(abort())), put("b", 1)).committed();

        RunResponse aborted =
                driver.run(put("c", 1), child(abort()), put("d", 1)).response();

        assertThat(aborted.getState()).isEqualTo(State.STATE_ABORTED);
        assertThat(aborted.getResultsCount()).isEqualTo(2);
        assertThat(Stream.of("a", "b", "c", "d").map(driver::read)).containsExactly(null, 1L, null, null);
    }

    @Test
    void aRolledBackChildLeavesItsReadsWithItsParent() {
        driver.run(put("east", 0)).committed();
        ClusterDriver.OpenTxn order = driver.begin(optional(check("east", 5), put("east", 4)));
        driver.run(put("east", 5)).committed();

        assertThat(order.commit(put("west", 4)).failure().getReason()).isEqualTo(Reason.REASON_CONFLICT);
    }

    @Test
    void aChildThatSpansRequestsRollsBackAloneWhenAStepInItFails() {
        ClusterDriver.OpenTxn open = driver.begin(put("a", 1), beginChild(), put("a", 2));

        List<StepResult> results = open.then(put("b", 2), check("a", 1), put("c", 3));

        assertThat(results).hasSize(2);
        assertThat(results.get(1).getFailure().getReason()).isEqualTo(Reason.REASON_CHECK_FAILED);
        open.commit(beginChild(), put("d", 4), rollBackChild(), beginChild(), put("e", 5), endChild())
                .committed();
        assertThat(Stream.of("a", "b", "c", "d", "e").map(driver::read)).containsExactly(1L, null, null, null, 5L);
    }

    @Test
    void anIndependentTransactionOutlivesTheAbortOfTheParentAroundIt() {
        ClusterDriver.OpenTxn parent = driver.begin(child(put("child", 1)));
        driver.run(put("independent", 1)).committed();

        assertThat(parent.commit(abort()).response().getState()).isEqualTo(State.STATE_ABORTED);

        assertThat(Stream.of("child", "independent").map(driver::read)).containsExactly(null, 1L);
    }

    @Test
    void childrenNestToTheLimitAndNoFurther() {
        Step nested = put("deep", 30);
        for (int depth = 0; depth < 30; depth++) {
            nested = child(nested);
        }
        driver.run(nested).committed();

        assertThat(driver.read("deep")).isEqualTo(30);
        assertThat(driver.run(child(nested)).failure().getMessage()).endsWith("nested to a depth of at most 30");
    }
}
