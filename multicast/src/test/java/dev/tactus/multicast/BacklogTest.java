package dev.tactus.multicast;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.v1.Batch;
import dev.tactus.internal.v1.Checkpoint;
import dev.tactus.internal.v1.Decision;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;

/** Each decision is named by one letter, which it repeats to fill its size. */
class BacklogTest {
    private static final int BATCH_BYTES = 100;
    private static final long POSITION = 7;
    private static final Proposal ACCEPTING = Proposal.unconditional(() -> {});

    private final Backlog backlog = new Backlog();
    private final ChunkAssembler assembler = new ChunkAssembler();
    private final List<Batch> batches = new ArrayList<>();

    @Test
    void decisionsLeaveByPriorityThenByDeadlineThenByArrival() {
        backlog.add(0, 10, decision('a', 10), ACCEPTING);
        backlog.add(0, 5, decision('b', 10), ACCEPTING);
        backlog.add(1, 99, decision('c', 10), ACCEPTING);
        backlog.add(0, 5, decision('d', 10), ACCEPTING);

        assertThat(drain()).containsExactly("cbda");
    }

    @Test
    void aBatchEndsAtTheFirstDecisionThatDoesNotFit() {
        add(0, 'a', 60);
        add(0, 'b', 40);
        add(0, 'c', 60);
        add(0, 'd', 41);
        add(0, 'e', 10);

        assertThat(drain()).containsExactly("ab", "c", "de");
    }

    @Test
    void everyFourthBatchBeginsWithTheOldestDecisionWhateverItsPriority() {
        add(0, 'z', 60);
        "abcde".chars().forEach(name -> add(1, (char) name, 60));

        assertThat(drain()).containsExactly("a", "b", "c", "z", "d", "e");
    }

    @Test
    void theOldestDecisionLeavesOnceThoughItIsAlsoTheMostUrgent() {
        "abc".chars().forEach(name -> add(1, (char) name, BATCH_BYTES));
        add(1, 'd', 10);
        add(0, 'e', 10);

        assertThat(drain()).containsExactly("a", "b", "c", "de");
    }

    @Test
    void aDecisionLargerThanABatchIsStagedInChunksAndReassembledWhole() {
        add(0, 'a', 250);

        assertThat(drain()).containsExactly("", "", "a");
        assertThat(batches).map(batch -> batch.getChunk().getData().size()).containsExactly(100, 100, 50);
        assertThat(batches.get(2).getDecisionsList())
                .containsExactly(
                        decision('a', 250).toBuilder().setStagedAfter(POSITION).build());
    }

    @Test
    void smallDecisionsTakeAtMostHalfOfEachBatchWhileOneIsStaged() {
        add(0, 'a', 200);
        take();
        "bcde".chars().forEach(name -> add(1, (char) name, 25));

        assertThat(drain()).containsExactly("bc", "dea");
    }

    @Test
    void aCheckpointNeverComesBetweenTheChunksOfADecision() {
        add(0, 'a', 250);
        take();
        backlog.add(
                1,
                0,
                Decision.newBuilder()
                        .setCheckpoint(Checkpoint.getDefaultInstance())
                        .build(),
                ACCEPTING);

        assertThat(drain()).containsExactly("", "a", "#");
    }

    @Test
    void aWithdrawnDecisionNeverLeavesAndWithdrawingOneThatHasLeftDoesNothing() {
        Runnable left = add(2, 'a', 10);
        Runnable staged = add(1, 'b', 250);
        Runnable queued = add(0, 'c', 60);
        add(0, 'd', 60);
        assertThat(take()).isEqualTo("a");

        List.of(left, staged, queued, queued).forEach(Runnable::run);

        assertThat(backlog.bytes()).isEqualTo(60);
        assertThat(drain()).containsExactly("d");
    }

    @Test
    void theEstimateOfAWaitCountsOnlySmallDecisionsOfTheSamePriorityOrHigher() {
        add(2, 'a', 1_000);
        add(2, 'b', BATCH_BYTES);
        add(1, 'c', 10);

        assertThat(backlog.exceeds(1, BATCH_BYTES, 2)).isFalse();
        assertThat(backlog.exceeds(1, BATCH_BYTES, 1)).isTrue();
        assertThat(backlog.exceeds(2, BATCH_BYTES, 1)).isFalse();
    }

    private Runnable add(int priority, char name, int bytes) {
        return backlog.add(priority, 0, decision(name, bytes), ACCEPTING);
    }

    private static Decision decision(char name, int bytes) {
        Decision.Builder decision = Decision.newBuilder();
        while (decision.build().getSerializedSize() < bytes) {
            decision.setCluster(decision.getCluster() + name);
        }
        return decision.build();
    }

    /** The names of the decisions that the next batch completes. A checkpoint is "#". */
    private String take() {
        Batch.Builder batch = Batch.newBuilder();
        backlog.take(BATCH_BYTES, POSITION, batch).forEach(ready -> batch.addDecisions(ready.decision()));
        Batch whole = assembler.assemble(batch.build());
        batches.add(whole);
        StringBuilder names = new StringBuilder();
        whole.getDecisionsList()
                .forEach(one -> names.append(
                        one.hasCheckpoint() ? '#' : one.getCluster().charAt(0)));
        return names.toString();
    }

    private List<String> drain() {
        List<String> taken = new ArrayList<>();
        while (!backlog.isEmpty()) {
            assertThat(taken).hasSizeLessThan(20);
            taken.add(take());
        }
        assertThat(backlog.bytes()).isZero();
        return taken;
    }
}
