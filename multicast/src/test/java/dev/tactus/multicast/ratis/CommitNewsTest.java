package dev.tactus.multicast.ratis;

import static org.assertj.core.api.Assertions.assertThat;

import org.junit.jupiter.api.Test;

class CommitNewsTest {
    private static final long REST = Pacing.REST_NANOS;

    private final CommitNews news = new CommitNews(0);

    @Test
    void theIndexRisesOnceInARest() {
        assertThat(news.tell(5, 0)).isEqualTo(5);
        assertThat(news.tell(6, 1)).isEqualTo(5);
        assertThat(news.tell(7, REST - 1)).isEqualTo(5);
        assertThat(news.tell(8, REST)).isEqualTo(8);
    }

    @Test
    void aHeartbeatWithoutNewsDoesNotHoldBackTheNextCommit() {
        news.tell(5, 0);
        news.tell(5, 10 * REST);

        assertThat(news.tell(6, 10 * REST + 1)).isEqualTo(6);
    }

    @Test
    void aRequestNeverSaysMoreThanRatisPutInIt() {
        news.tell(9, 0);

        assertThat(news.tell(4, REST)).isEqualTo(4);
    }
}
