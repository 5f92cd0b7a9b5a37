package dev.tactus.multicast.ratis.transport;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CommitIndexThrottleTest {
    private static final long REST = FollowerPacing.REST_NANOS;

    private final CommitIndexThrottle news = new CommitIndexThrottle(0);

    @Test
    void theIndexRisesOnceInARest() {
        assertThat(news.toSend(5, 0)).isEqualTo(5);
        assertThat(news.toSend(6, 1)).isEqualTo(5);
        assertThat(news.toSend(7, REST - 1)).isEqualTo(5);
        assertThat(news.toSend(8, REST)).isEqualTo(8);
    }

    @Test
    void aHeartbeatWithoutNewsDoesNotHoldBackTheNextCommit() {
        news.toSend(5, 0);
        news.toSend(5, 10 * REST);

        assertThat(news.toSend(6, 10 * REST + 1)).isEqualTo(6);
    }

    @Test
    void aRequestNeverSaysMoreThanRatisPutInIt() {
        news.toSend(9, 0);

        assertThat(news.toSend(4, REST)).isEqualTo(4);
    }
}
