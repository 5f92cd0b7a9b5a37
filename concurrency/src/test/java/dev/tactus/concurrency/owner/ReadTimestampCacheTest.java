package dev.tactus.concurrency.owner;

import static dev.tactus.concurrency.TestOwner.key;
import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.internal.keyspace.KeyRange;
import org.junit.jupiter.api.Test;

class ReadTimestampCacheTest {
    private final ReadTimestampCache cache = new ReadTimestampCache();

    @Test
    void aPinNeverGoesBack() {
        cache.pin(key("a"), 20);
        cache.pin(key("a"), 10);
        cache.pin(KeyRange.prefix(key("a")), 15);

        assertThat(cache.of(key("a"))).isEqualTo(20);
        assertThat(cache.of(key("ab"))).isEqualTo(15);
        assertThat(cache.of(key("b"))).isZero();
    }

    @Test
    void anEvictedKeyIsStillPinned() {
        for (int time = 1; time <= 100_010; time++) {
            cache.pin(key("key/" + time), time);
        }

        assertThat(cache.size()).isEqualTo(100_000);
        assertThat(cache.of(key("key/10"))).isEqualTo(10);
        assertThat(cache.floor()).isEqualTo(10);
    }

    @Test
    void anEvictedRangeIsStillPinned() {
        for (int time = 1; time <= 6_000; time++) {
            cache.pin(KeyRange.prefix(key("range/" + time + "/")), time);
        }

        assertThat(cache.floor()).as("the floor that evictions have raised").isBetween(1L, 6_000L);
        for (int time = 1; time <= 6_000; time++) {
            assertThat(cache.of(key("range/" + time + "/a"))).isGreaterThanOrEqualTo(time);
        }
    }
}
