package dev.tactus.faults;

import static java.nio.charset.StandardCharsets.US_ASCII;
import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;
import static org.junit.jupiter.api.Assumptions.abort;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

@Timeout(60)
class LoopVolumeTest {
    @TempDir
    Path home;

    @Test
    void aPowerCutKeepsWhatWasSyncedAndLosesTheRest() throws IOException {
        Path file = home.resolve("data/file");
        try (LoopVolume volume = mount()) {
            FileDamage.write(file, "synced".getBytes(US_ASCII));
            volume.sync();
            Files.writeString(file, "cached", StandardOpenOption.WRITE);

            assertThat(volume.cutPower()).isTrue();

            assertThat(file).hasContent("synced");
        }
    }

    @Test
    void aVolumeThatIsClosedCannotLosePower() throws IOException {
        LoopVolume volume = mount();
        volume.close();

        assertThatIOException().isThrownBy(volume::cutPower).withMessageContaining("no longer mounted");
    }

    private LoopVolume mount() {
        try {
            return new LoopVolume(home.resolve("data"));
        } catch (IOException refused) {
            return abort("this machine cannot mount an image: " + refused.getMessage());
        }
    }
}
