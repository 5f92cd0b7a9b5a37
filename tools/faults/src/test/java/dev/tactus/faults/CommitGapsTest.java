package dev.tactus.faults;

import static org.assertj.core.api.Assertions.assertThat;

import java.util.concurrent.atomic.AtomicLong;
import org.junit.jupiter.api.Test;

class CommitGapsTest {
    @Test
    void eachReadingIsTheLongestGapSinceTheLastEvenIfItHasNotEnded() {
        AtomicLong clock = new AtomicLong();
        CommitGaps gaps = new CommitGaps(clock::get);
        for (long step : new long[] {5, 40, 7}) {
            clock.addAndGet(step);
            gaps.commit();
        }
        assertThat(gaps.take()).hasNanos(40);

        clock.addAndGet(9);
        assertThat(gaps.take()).hasNanos(9);
    }

    @Test
    void aRestartExcusesOnlyTheTimeBeforeIt() {
        AtomicLong clock = new AtomicLong();
        CommitGaps gaps = new CommitGaps(clock::get);
        clock.addAndGet(40);
        gaps.restart();
        clock.addAndGet(9);

        assertThat(gaps.take()).hasNanos(9);
    }
}
