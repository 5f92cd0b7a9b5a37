package dev.tactus.coordinator.placement;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.clock.Clock;
import dev.tactus.coordinator.catalog.Catalog;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Member;
import dev.tactus.internal.v1.SpaceRecord;
import dev.tactus.v1.Space;
import java.time.Duration;
import java.util.HashSet;
import java.util.List;
import java.util.Set;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ReplicaPlacerTest {
    private final Catalog catalog = new Catalog();
    private final Set<String> unreachable = new HashSet<>();
    private final Set<String> copying = new HashSet<>();
    private long now;
    private final Clock clock = new Clock() {
        @Override
        public long monotonicNanos() {
            return now;
        }

        @Override
        public long wallNanos() {
            return now;
        }
    };
    private final ReplicaPlacer placer = new ReplicaPlacer(
            clock, catalog, node -> !unreachable.contains(node), (node, segment) -> !copying.contains(node));

    @Test
    void aNewSpaceIsSpreadEvenlyWithEachReplicaOnAnotherNode() {
        join("a", "b", "c", "d");
        createSpace(8, 3);

        assertThat(loads("a", "b", "c", "d")).containsOnly(6);
        assertThat(placer.rebalancing()).isFalse();
    }

    @Test
    void aNewSpacePrefersReachableNodes() {
        join("a", "b", "c");
        unreachable.add("a");
        createSpace(4, 2);

        assertThat(loads("a", "b", "c")).containsExactly(0, 4, 4);
        assertThat(placer.nextMoves()).isEmpty();
    }

    @Test
    void aDrainedNodeKeepsItsReplicasUntilTheirCopiesAreDurable() {
        join("a", "b");
        createSpace(4, 2);
        join("c");
        copying.add("c");
        apply(Decision.newBuilder().setMember(participant("a").setDraining(true)));

        settle();
        assertThat(loads("a", "b", "c")).containsExactly(4, 4, 4);
        assertThat(placer.rebalancing()).isTrue();

        copying.clear();
        settle();
        assertThat(loads("a", "b", "c")).containsExactly(0, 4, 4);
        assertThat(placer.rebalancing()).isFalse();
    }

    @Test
    void aSilentNodeIsReplacedOnlyAfterFiveMinutes() {
        join("a", "b", "c");
        createSpace(3, 2);
        unreachable.add("a");

        now += Duration.ofMinutes(5).toNanos();
        assertThat(placer.nextMoves()).isEmpty();

        now++;
        settle();
        assertThat(loads("a", "b", "c")).containsExactly(0, 3, 3);
    }

    @Test
    void aNewNodeGetsItsShareEightSegmentsAtATime() {
        join("a");
        createSpace(40, 1);
        join("b");
        copying.add("b");

        settle();
        assertThat(loads("a", "b")).containsExactly(40, 8);

        copying.clear();
        settle();
        assertThat(loads("a", "b")).containsExactly(20, 20);
    }

    @Test
    void noSegmentMovesIfThatOnlyShiftsTheImbalance() {
        join("a", "b");
        createSpace(3, 1);

        assertThat(placer.nextMoves()).isEmpty();
    }

    private void join(String... nodes) {
        Stream.of(nodes).forEach(node -> apply(Decision.newBuilder().setMember(participant(node))));
    }

    private void createSpace(int segments, int replicas) {
        Space settings = Space.newBuilder()
                .setName("s")
                .setSegments(segments)
                .setReplicas(replicas)
                .build();
        apply(Decision.newBuilder()
                .setSpace(SpaceRecord.newBuilder()
                        .setId(1)
                        .setSettings(settings)
                        .addAllSegments(placer.place(1, settings))));
    }

    private void settle() {
        for (int round = 0; round < 20; round++) {
            placer.nextMoves().forEach(this::apply);
        }
        assertThat(placer.nextMoves()).isEmpty();
    }

    private void apply(Decision.Builder decision) {
        catalog.apply(1, 0, decision.build());
    }

    private List<Integer> loads(String... nodes) {
        return Stream.of(nodes).map(catalog::segmentsOn).toList();
    }

    private static Member.Builder participant(String node) {
        return Member.newBuilder().setId(node).setParticipant(true);
    }
}
