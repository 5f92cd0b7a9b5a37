package dev.tactus.node.data;

import static org.assertj.core.api.Assertions.assertThat;
import static org.assertj.core.api.Assertions.assertThatIOException;

import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.params.ParameterizedTest;
import org.junit.jupiter.params.provider.CsvSource;

class DataDirectoryTest {
    private static final Manifest OWN = new Manifest("n1", "coordinator,participant", "g1", "n1,n2,n3");

    @TempDir
    Path root;

    @Test
    void aNewDirectoryGetsAManifestAndOpensAgain() throws IOException {
        Path data = root.resolve("a/b");
        DataDirectory.open(data, OWN).close();
        assertThat(data.resolve("tactus.manifest")).hasContent("""
                format=1
                node=n1
                roles=coordinator,participant
                group=g1
                coordinators=n1,n2,n3
                """);
        try (DataDirectory again = DataDirectory.open(data, OWN)) {
            assertThat(again.log()).isDirectory().endsWith(Path.of("groups", "g1"));
        }
    }

    @Test
    void aFirstStartThatWasCutShortDoesNotBlockTheNext() throws IOException {
        Files.createFile(root.resolve("tactus.lock"));
        Files.writeString(root.resolve("tactus.manifest.new"), "form");
        Files.createDirectory(root.resolve("lost+found"));
        DataDirectory.open(root, OWN).close();
        assertThat(root.resolve(DataDirectory.MANIFEST)).hasContent(OWN.text());
    }

    @Test
    void aLockedDirectoryIsRefused() throws IOException {
        try (DataDirectory held = DataDirectory.open(root, OWN)) {
            assertRefused(held.log().resolve("../.."), "is locked");
        }
    }

    @ParameterizedTest
    @CsvSource(delimiter = '|', textBlock = """
                    node=n1       | node=n2       | belongs to node "n2", not "n1"
                    format=1      | format=2      | has format 2
                    format=1      | format=x      | damaged manifest
                    group=g1      | grou          | damaged manifest
                    group=g1      | group=g2      | belongs to group "g2"
                    ,participant  | ''            | belongs to the roles "coordinator"
                    n1,n2,n3      | n1            | belongs to the coordinators "n1"
                    """)
    void aDirectoryWithAnotherManifestIsRefused(String ours, String theirs, String message) throws IOException {
        Files.writeString(root.resolve(DataDirectory.MANIFEST), OWN.text().replace(ours, theirs));
        assertRefused(root, message);
    }

    @Test
    void aLoneNodeThatHasLostItsWholeLogIsRefused() throws IOException {
        Manifest lone = new Manifest("n1", "coordinator,participant", "g1", "n1");
        DataDirectory.open(root, lone).close();
        DataDirectory.open(root, lone).close();
        Files.delete(root.resolve("groups/g1/lock"));

        Map<Path, String> before = listing();
        assertThatIOException()
                .isThrownBy(() -> DataDirectory.open(root, lone))
                .withMessageContainingAll("has lost all its files", "tactus recover");
        assertThat(listing()).isEqualTo(before);
    }

    @Test
    void someoneElsesFilesAreRefused() throws IOException {
        Path file = Files.writeString(root.resolve("thesis.txt"), "mine");
        assertRefused(root, "is not empty");
        assertRefused(file, "is not a directory");
        assertRefused(file.resolve("below"), "cannot be used");
    }

    private void assertRefused(Path data, String message) throws IOException {
        Map<Path, String> before = listing();
        assertThatIOException()
                .isThrownBy(() -> DataDirectory.open(data, OWN))
                .withMessageContaining(data.toString())
                .withMessageContaining(message);
        assertThat(listing()).isEqualTo(before);
    }

    private Map<Path, String> listing() throws IOException {
        Map<Path, String> listing = new TreeMap<>();
        try (Stream<Path> paths = Files.walk(root)) {
            for (Path path : paths.toList()) {
                listing.put(path, Files.size(path) + " " + Files.getLastModifiedTime(path));
            }
        }
        return listing;
    }
}
