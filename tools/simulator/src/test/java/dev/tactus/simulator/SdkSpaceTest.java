package dev.tactus.simulator;

import static java.time.Duration.ofHours;
import static java.time.Duration.ofMillis;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import dev.tactus.Key;
import dev.tactus.SpaceChange;
import dev.tactus.SpaceSpec;
import dev.tactus.TactusException;
import dev.tactus.Value;
import dev.tactus.v1.Algorithm;
import dev.tactus.v1.Space;
import dev.tactus.v1.Timing;
import java.time.Duration;
import java.util.List;
import java.util.Optional;
import org.junit.jupiter.api.Test;

class SdkSpaceTest {
    private final SdkFixture sdk = new SdkFixture(1);

    @Test
    void aSpaceHasTheSettingsOfItsSpecAndAChangeAltersOnlyWhatItNames() {
        sdk.await(sdk.tactus.createSpaceAsync(SpaceSpec.of("plant")
                .hard()
                .algorithm(Algorithm.ALGORITHM_LOCKING)
                .commitAllowance(ofMillis(5))
                .segments(2)
                .replicas(1)
                .reads("space")
                .retention(ofHours(1))
                .retainVersions(4)));
        Space.Builder expected = Space.newBuilder()
                .setName("plant")
                .setTiming(Timing.TIMING_HARD)
                .setAlgorithm(Algorithm.ALGORITHM_LOCKING)
                .setCommitAllowance(Steps.timeout(ofMillis(5)))
                .setSegments(2)
                .setReplicas(1)
                .addReads("space");
        expected.getRetentionBuilder().setAge(Steps.timeout(ofHours(1))).setVersions(4);
        SpaceChange plant = SpaceChange.of("plant");
        assertThat(change(plant)).isEqualTo(expected.build());

        expected.getRetentionBuilder().setAge(Steps.timeout(ofSeconds(9))).setVersions(0);
        assertThat(change(plant.retention(ofSeconds(9)).retainVersions(0))).isEqualTo(expected.build());
        assertThat(change(plant.reads("space").reads()).getReadsList()).isEmpty();
        assertThat(change(plant.reads().reads("space")).getReadsList()).containsExactly("space");
    }

    @Test
    void aSettingOutOfRangeIsNamed() {
        SpaceSpec spec = SpaceSpec.of("other");
        assertThatThrownBy(() -> spec.segments(0)).hasMessage("segments must be at least 1, not 0");
        for (Duration age : List.of(ofMillis(-1_500), Duration.ZERO, ofSeconds(Long.MAX_VALUE))) {
            assertThatThrownBy(() -> sdk.await(sdk.tactus.createSpaceAsync(spec.retention(age))))
                    .isInstanceOf(TactusException.class)
                    .hasMessageContaining("from 1 s to 30 days");
        }
    }

    @Test
    void keysCanBeReadWithoutOptions() {
        sdk.put("x", 1);
        assertThat(sdk.await(sdk.space.getAsync(Key.number("x")))).contains(1L);
        assertThat(sdk.await(sdk.space.getAllAsync("x", "y")))
                .containsExactly(Optional.of(Value.of(1)), Optional.empty());
    }

    private Space change(SpaceChange change) {
        return sdk.await(sdk.tactus.updateSpaceAsync(change));
    }
}
