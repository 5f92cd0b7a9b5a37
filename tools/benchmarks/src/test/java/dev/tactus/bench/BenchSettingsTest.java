package dev.tactus.bench;

import static java.time.Duration.ZERO;
import static java.time.Duration.ofSeconds;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import org.junit.jupiter.api.Test;

class BenchSettingsTest {
    @Test
    void aSettingOutOfRangeIsNamed() {
        assertThatThrownBy(() -> new BenchSettings(0, ZERO, ofSeconds(1))).hasMessageStartingWith("clients");
        assertThatThrownBy(() -> new BenchSettings(1, ofSeconds(-1), ofSeconds(1)))
                .hasMessageContaining("warm-up");
        assertThatThrownBy(() -> new BenchSettings(1, ZERO, ZERO)).hasMessageContaining("duration");
    }
}
