package dev.tactus.compare.systems;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatThrownBy;

import java.nio.file.Path;
import java.util.List;
import java.util.concurrent.atomic.AtomicReference;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.condition.EnabledOnOs;
import org.junit.jupiter.api.condition.OS;

@EnabledOnOs(OS.LINUX)
class SandboxTest {
    @Test
    void aFailedStartShowsTheLogAndLeavesNoProcessOrFile() {
        AtomicReference<Process> server = new AtomicReference<>();
        AtomicReference<Path> directory = new AtomicReference<>();

        assertThatThrownBy(() -> Sandbox.start("KILL", sandbox -> {
                    directory.set(sandbox.directory);
                    server.set(sandbox.spawn("first", List.of("sleep", "60")));
                    sandbox.spawn("second", List.of("sh", "-c", "echo the port is taken; exit 1"));
                    return sandbox.await("both", () -> {
                        throw new IllegalStateException("not yet");
                    });
                }))
                .hasMessageContainingAll("second stopped by itself", "the port is taken");

        assertThat(server.get().isAlive()).isFalse();
        assertThat(directory.get()).doesNotExist();
    }
}
