package dev.tactus.multicast.ratis.transport;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.multicast.ratis.transport.FollowerMonitor.Action;
import java.util.ArrayList;
import java.util.List;
import java.util.OptionalLong;
import java.util.function.IntFunction;
import org.apache.ratis.util.Timestamp;
import org.junit.jupiter.api.Test;

class FollowerMonitorTest {
    private static final int LARGEST = 20 << 20;

    private final Timestamp start = Timestamp.currentTime();
    private final FollowerMonitor monitor = new FollowerMonitor();

    /** A follower that is behind, and last replied in the given round. */
    private FollowerMonitor.Sample behind(int repliedIn, OptionalLong activity, int bytes) {
        return new FollowerMonitor.Sample(7, true, start.addTimeMs(repliedIn), false, activity, bytes);
    }

    private List<Integer> reconnections(int rounds, IntFunction<FollowerMonitor.Sample> follower) {
        List<Integer> found = new ArrayList<>();
        monitor.restart(follower.apply(0));
        for (int round = 1; round <= rounds; round++) {
            if (monitor.review(follower.apply(round), true) == Action.RECONNECT) {
                found.add(round);
            }
        }
        return found;
    }

    @Test
    void anIdleFollowerThatAcknowledgesNothingIsRedialledAndThenGivenUpWhateverTheRequestsSize() {
        assertThat(reconnections(14, round -> behind(round, OptionalLong.of(1), LARGEST)))
                .containsExactly(5);
        assertThat(monitor.unreachable()).isFalse();
        assertThat(monitor.review(behind(15, OptionalLong.of(1), LARGEST), true))
                .isEqualTo(Action.RECONNECT);
        assertThat(monitor.unreachable()).isTrue();
    }

    @Test
    void aFollowerThatIsStillReceivingIsLeftAlone() {
        assertThat(reconnections(1000, round -> behind(round, OptionalLong.of(round), LARGEST)))
                .isEmpty();
    }

    @Test
    void aFollowerThatCannotReportItsActivityGetsEverMoreTimeThroughLaterTerms() {
        IntFunction<FollowerMonitor.Sample> released = round -> behind(round, OptionalLong.empty(), LARGEST);
        assertThat(reconnections(80, released)).containsExactly(25, 75);
        assertThat(reconnections(120, released)).containsExactly(100);
    }

    @Test
    void aFollowerThatReceivesEveryCopyAndWhoseRepliesAreAllLostIsGivenUp() {
        assertThat(reconnections(30, round -> behind(round, OptionalLong.of(round / 3), 0)))
                .hasSize(2);
        assertThat(monitor.unreachable()).isTrue();
    }

    @Test
    void aSilentFollowerIsRedialledAtOnceAndThenAtASteadyPace() {
        assertThat(reconnections(40, round -> behind(Math.min(round, 1), OptionalLong.of(1), 0)))
                .containsExactly(3, 18, 33);
    }
}
