package dev.tactus.faults;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;

class RunResourcesTest {
    private final List<String> events = new ArrayList<>();

    @Test
    void closingUndoesTheLatestPartFirstAndDeletesATemporaryDirectory() throws IOException {
        RunResources resources = new RunResources(null, events::add);
        Files.writeString(resources.root().resolve("history"), "");
        for (String part : List.of("mount", "freeze")) {
            resources.<AutoCloseable>own(() -> () -> events.add(part));
        }

        resources.close();

        assertThat(events).containsExactly("freeze", "mount");
        assertThat(resources.root()).doesNotExist();
        assertThatIOException().isThrownBy(() -> resources.<AutoCloseable>own(() -> () -> {}));
    }

    @Test
    void aNamedDirectoryIsKeptAndThenNotUsedAgain(@TempDir Path keep) throws IOException {
        try (RunResources resources = new RunResources(keep, events::add)) {
            Files.writeString(resources.root().resolve("history"), "");
        }

        assertThat(events).singleElement().asString().contains(keep.toString());
        assertThatIOException()
                .isThrownBy(() -> new RunResources(keep, events::add))
                .withMessageContaining("is not empty");
    }
}
