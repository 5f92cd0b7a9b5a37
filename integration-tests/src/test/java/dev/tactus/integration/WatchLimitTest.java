package dev.tactus.integration;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatExceptionOfType;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.TactusException;
import dev.tactus.View;
import dev.tactus.Watch;
import dev.tactus.WatchSpec;
import dev.tactus.junit.TactusExtension;
import dev.tactus.v1.Reason;
import java.util.List;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.extension.ExtendWith;

@Timeout(value = 120, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
@ExtendWith(TactusExtension.class)
class WatchLimitTest {
    private static final int LIMIT = 512;
    private static final int MORE_THAN_A_CONNECTION_TAKES = 1_100;

    @Test
    void watchesAndViewsPastTheLimitAreRefusedAndLeaveRoomForOtherCalls(Tactus tactus, Space space) {
        View view = space.view("");
        List<Watch> watches = Stream.generate(() -> watch(space))
                .limit(MORE_THAN_A_CONNECTION_TAKES)
                .toList();

        watches.subList(0, LIMIT - 1).forEach(watch -> watch.started().join());
        for (Watch refused : watches.subList(LIMIT - 1, watches.size())) {
            assertThatThrownBy(refused.started()::join).hasMessageContaining("512 watches and views");
            assertThatThrownBy(refused.ended()::join).hasCauseExactlyInstanceOf(TactusException.class);
        }
        assertThatExceptionOfType(TactusException.class)
                .isThrownBy(() -> space.view(""))
                .extracting(TactusException::reason)
                .isEqualTo(Reason.REASON_LIMIT_EXCEEDED);
        // Like a renewal, this needs a call of its own on the connection.
        assertThat(tactus.status().getLeader()).isNotEmpty();

        watches.get(0).close();
        assertThat(space.view("").state().size()).isZero();
        view.close();
        assertThat(watch(space).started().join()).isNotNull();
        assertThatThrownBy(watch(space).started()::join).hasMessageContaining("512 watches and views");
    }

    private static Watch watch(Space space) {
        return space.watch(WatchSpec.prefix(""), update -> {});
    }
}
