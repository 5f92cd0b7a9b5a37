package dev.tactus;

import static dev.tactus.Options.within;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static java.util.concurrent.CompletableFuture.completedFuture;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.internal.format.Times;
import dev.tactus.v1.Reason;
import dev.tactus.v1.StreamReply;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.concurrent.CompletableFuture;
import org.junit.jupiter.api.Test;

class ChildDeadlineTest extends SimulatedTest {
    private final List<AsyncTransaction> stuck = new ArrayList<>();

    private CompletableFuture<String> writeAndHang(AsyncTransaction tx) {
        stuck.add(tx);
        tx.put("late", 1);
        return tx.get("late").thenCompose(unused -> new CompletableFuture<>());
    }

    @Test
    void firstOfFallsBackFromAStuckChildWhoseCodeIsThenTold() {
        String result = simulation.await(space.runAsync(tx ->
                tx.firstOf(first -> first.child(within(ofMillis(200)), this::writeAndHang), this::blindWrite)));
        assertThat(result).isEqualTo("written");
        assertThat(simulation.elapsed()).isBetween(ofMillis(200), ofMillis(210));
        assertThat(cluster.data).containsOnlyKeys("blind");
        assertThatThrownBy(() -> stuck.get(0).put("later", 1)).isInstanceOf(DeadlineException.class);
    }

    @Test
    void aStuckForkFailsAtItsOwnDeadlineAndItsParentCommits() {
        Throwable failure = simulation.await(space.runAsync(tx -> {
            tx.put("parent", 1);
            return tx.fork(within(ofMillis(200)), this::writeAndHang).handle((value, thrown) -> thrown);
        }));
        assertThat(failure).isInstanceOf(DeadlineException.class);
        assertThat(ModelCluster.timeout(cluster.requests.get(1))).isBetween(ofMillis(190), ofMillis(200));
        assertThat(cluster.data).containsOnlyKeys("parent");
    }

    @Test
    void aStuckForkWithNoDeadlineOfItsOwnFailsAtTheRoots() {
        assertThat(simulation.failureOf(space.runAsync(within(ofSeconds(1)), tx -> tx.fork(this::writeAndHang))))
                .isInstanceOf(DeadlineException.class);
        assertThat(simulation.elapsed()).isLessThan(ofMillis(1_010));
    }

    @Test
    void withTheClusterOutOfReachTheWaitForALateChildsRollbackEndsAtTheRootsDeadline() {
        var done = space.runAsync(
                within(ofSeconds(1)),
                tx -> tx.firstOf(first -> first.child(within(ofMillis(200)), this::writeAndHang), this::blindWrite));
        simulation.advance(ofMillis(100));
        killAll();

        assertThat(simulation.failureOf(done)).isInstanceOfAny(DeadlineException.class, UnavailableException.class);
        assertThat(simulation.elapsed()).isBetween(ofSeconds(1), ofMillis(1_010));
        assertThat(runs).hasValue(0);
        assertThat(cluster.data).isEmpty();
    }

    @Test
    void aChildThatBeginsLateSendsTheTimeThatRemainsAndWaitsForItsEnd() {
        CompletableFuture<Boolean> gate = new CompletableFuture<>();
        var done = space.runAsync(
                tx -> tx.child(within(ofMillis(500)), child -> gate.thenApply(open -> child.remaining())));
        simulation.advance(ofMillis(300));
        gate.complete(true);
        assertThat(simulation.await(done)).isEqualTo(ofMillis(200));
        assertThat(cluster.transcript().get(0)).isEqualTo("( ) ...");
        assertThat(Times.nanos(
                        cluster.requests.get(0).getSteps(0).getBeginChild().getTimeout()))
                .isEqualTo(200_000_000);
    }

    @Test
    void theClustersWordThatAChildWasLateFailsThatChildAlone() {
        simulation.script.add(request -> {
            // The model ends the child for its failed check, which is here given out as a missed deadline.
            StreamReply.Builder reply = cluster.run(request).toBuilder();
            reply.getResponseBuilder()
                    .getResultsBuilder(1)
                    .setFailure(ModelCluster.failure(Reason.REASON_DEADLINE_PASSED, 1)
                            .getFailure());
            return Optional.of(reply.build());
        });
        Throwable failure = simulation.await(space.runAsync(tx -> tx.child(within(ofSeconds(1)), child -> {
                    child.checkPresent("absent");
                    return completedFuture(true);
                })
                .handle((value, thrown) -> {
                    tx.put("parent", 1);
                    return thrown;
                })));
        assertThat(failure).isInstanceOf(DeadlineException.class);
        assertThat(cluster.data).containsOnlyKeys("parent");
    }

    @Test
    void aLateChildIsRolledBackThoughAChildInItFailsAtTheSameMoment() {
        CompletableFuture<Boolean> gate = new CompletableFuture<>();
        var done = space.runAsync(tx -> tx.firstOf(
                first -> first.child(within(ofMillis(200)), outer -> {
                    outer.put("late", 1);
                    return outer.get("late")
                            .thenCompose(unused -> gate)
                            .thenCompose(open -> outer.child(inner -> {
                                inner.checkPresent("absent");
                                return completedFuture("checked");
                            }));
                }),
                this::blindWrite));
        // The check is under way when the deadline passes.
        simulation.advance(ofMillis(200).minusNanos(50_000));
        gate.complete(true);
        assertThat(simulation.await(done)).isEqualTo("written");
        assertThat(cluster.data).containsOnlyKeys("blind");
    }
}
