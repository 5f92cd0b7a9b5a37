package dev.tactus.clock;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.ValueSource;

class RateLimitTest {
    @ParameterizedTest
    @ValueSource(longs = {0, -1_000, Long.MAX_VALUE - 5})
    void allowsOnceInAnIntervalThatRefusalsDoNotExtend(long start) {
        RateLimit limit = new RateLimit(Duration.ofNanos(10), start);

        assertThat(limit.tryAcquire(start)).isTrue();
        assertThat(limit.tryAcquire(start + 1)).isFalse();
        assertThat(limit.tryAcquire(start + 9)).isFalse();
        assertThat(limit.tryAcquire(start + 10)).isTrue();
        assertThat(limit.tryAcquire(start + 19)).isFalse();
    }
}
