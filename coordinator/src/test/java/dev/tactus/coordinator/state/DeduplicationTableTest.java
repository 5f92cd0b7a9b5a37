package dev.tactus.coordinator.state;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.format.Times;
import dev.tactus.internal.v1.Commit;
import dev.tactus.internal.v1.Decision;
import dev.tactus.internal.v1.Outcome;
import dev.tactus.v1.RunResponse;
import org.junit.jupiter.api.Test;

/** The decisions here are as a leader at the first feature level logs them, with no point in the outcome. */
class DeduplicationTableTest {
    private static final Outcome COMMITTED = Outcome.newBuilder()
            .setRequestId("id")
            .setResponse(RunResponse.newBuilder().setCommitTime(Times.timestamp(9_000)))
            .build();

    @Test
    void anOutcomeThatLacksItsPointGetsThatOfItsDecision() {
        Commit.Builder commit = Commit.newBuilder().setOutcome(COMMITTED);

        assertThat(point(Decision.newBuilder().setCommit(commit))).isEqualTo(9_000);
        assertThat(point(Decision.newBuilder().setCommit(commit.setPoint(5_000))))
                .isEqualTo(5_000);
        assertThat(point(Decision.newBuilder().setFence(COMMITTED))).isEqualTo(9_000);
    }

    private static long point(Decision.Builder decision) {
        DeduplicationTable deduplication = new DeduplicationTable();
        deduplication.record(decision.build(), 0);
        return Times.nanos(
                deduplication.find(RequestId.of(COMMITTED)).getResponse().getSnapshotTime());
    }
}
