package dev.tactus.cli.admin;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.v1.GetStatusResponse;
import org.junit.jupiter.api.Test;

class SettledCheckTest {
    private final SettledCheck settling = new SettledCheck();

    /** A whole cluster of one, whose node last reported at {@code heard}. Times serve as positions too. */
    private static GetStatusResponse.Builder status(int now, int heard) {
        GetStatusResponse.Builder status = GetStatusResponse.newBuilder().setPosition(now);
        status.getClusterTimeBuilder().setSeconds(now);
        status.addNodesBuilder()
                .setId("n1")
                .setCoordinator(true)
                .setVotes(true)
                .setSegments(1)
                .setAppliedPosition(heard)
                .getClockBuilder()
                .getTimeBuilder()
                .setSeconds(heard);
        status.addSegmentsBuilder().setOwner("n1").addReplicas("n1").addReadyReplicas("n1");
        return status;
    }

    @Test
    void aNodeThatHasJustDiedIsNotTakenForReady() {
        assertThat(settling.pending(status(10, 10).build())).contains("n1 has yet to report");
        assertThat(settling.pending(status(11, 10).build())).contains("n1 has yet to report");
        assertThat(settling.pending(status(12, 11).build())).isEmpty();
    }

    @Test
    void everyLackIsNamed() {
        GetStatusResponse.Builder status = status(10, 10).setRebalancing(true);
        status.getNodesBuilder(0).setVotes(false);
        status.getSegmentsBuilder(0).addReplicas("p1");

        assertThat(settling.pending(status.build()))
                .contains("n1 does not vote; 1 of 1 segments are not ready on every replica; segments are rebalancing");
    }
}
