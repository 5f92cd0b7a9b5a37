package dev.tactus.clock;

import static org.assertj.core.api.Assertions.assertThat;

import java.time.Duration;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;

class ClusterClockTest {
    private static final long HOUR = Duration.ofHours(1).toNanos();

    private static final class Hands implements Clock {
        long monotonic = Long.MAX_VALUE - 5;
        long wall = 100 * HOUR;

        @Override
        public long monotonicNanos() {
            return monotonic;
        }

        @Override
        public long wallNanos() {
            return wall;
        }
    }

    private final Hands hands = new Hands();

    @Test
    void advancesByTheMonotonicClockWhateverTheWallClockDoes() {
        ClusterClock clock = new ClusterClock(hands, 0, 0, hands.wallNanos());

        hands.wall -= 50 * HOUR;
        hands.monotonic += HOUR;

        assertThat(clock.now()).isEqualTo(101 * HOUR);
    }

    @Test
    void resumesAboveTheLastStampWhenTheWallClockIsBehind() {
        ClusterClock clock = new ClusterClock(hands, 200 * HOUR, 0, hands.wallNanos());
        long first = clock.nextStamp();

        hands.monotonic += HOUR;

        assertThat(first).isGreaterThan(200 * HOUR);
        assertThat(clock.now()).isEqualTo(first + HOUR);
    }

    @Test
    void stampsRiseThoughNoTimePasses() {
        ClusterClock clock = new ClusterClock(hands, 0, 0, hands.wallNanos());

        List<Long> stamps = Stream.generate(clock::nextStamp).limit(5).toList();

        assertThat(stamps).isSorted().doesNotHaveDuplicates();
        assertThat(clock.now()).isEqualTo(stamps.get(4));
    }

    @Test
    void anAbsurdWallClockLeavesRoomToCount() {
        hands.wall = Long.MAX_VALUE;
        ClusterClock clock = new ClusterClock(hands, 0, 0, hands.wallNanos());
        long first = clock.nextStamp();

        hands.monotonic += 24 * 365 * HOUR;

        assertThat(clock.nextStamp()).isGreaterThan(first);
    }
}
