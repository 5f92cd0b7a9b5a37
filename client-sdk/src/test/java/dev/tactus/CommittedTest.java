package dev.tactus;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Instant;
import org.junit.jupiter.api.Test;

class CommittedTest {
    @Test
    void aSnapshotTimeBelongsToOneCommitAndLeavesTheRecordAsItWasReleased() {
        Instant time = Instant.ofEpochSecond(9);
        Committed<String> backdated = Committed.of("v", time, Instant.ofEpochSecond(7));
        Committed<String> plain = new Committed<>("v", time);

        assertThat(backdated).isEqualTo(plain);
        assertThat(backdated.snapshotTime()).isEqualTo(Instant.ofEpochSecond(7));
        assertThat(plain.snapshotTime()).isEqualTo(time);
    }
}
