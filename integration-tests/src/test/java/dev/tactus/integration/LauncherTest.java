package dev.tactus.integration;

import static java.nio.charset.StandardCharsets.UTF_8;
import static org.assertj.core.api.Assertions.assertThat;

import java.io.IOException;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.nio.file.StandardOpenOption;
import java.nio.file.attribute.PosixFilePermissions;
import java.util.List;
import org.junit.jupiter.api.BeforeEach;
import org.junit.jupiter.api.Test;
import org.junit.jupiter.api.Timeout;
import org.junit.jupiter.api.io.TempDir;

/**
 * Runs ./tactus in a tiny source tree. Scripts stand in for Maven and Java, since a real build would
 * replace the jars that these tests run from; CI's run of the demo covers the real ones.
 */
@Timeout(value = 60, threadMode = Timeout.ThreadMode.SEPARATE_THREAD)
class LauncherTest {
    @TempDir
    Path temporary;

    private Path tree;
    private Path source;
    private Path toolSource;
    private String javaOptions = "-Xmx64m -Dtwo=2";

    @BeforeEach
    void createSourceTree() throws IOException {
        tree = temporary.resolve("a source tree");
        source = write(tree.resolve("cli/src/main/Source.java"), "first");
        write(tree.resolve("pom.xml"), "");
        write(tree.resolve("cli/pom.xml"), "");
        write(tree.resolve("tools/history/pom.xml"), "");
        toolSource = write(tree.resolve("tools/history/src/main/Source.java"), "first");
        for (String script : List.of(
                "tactus",
                "cli/assemble",
                "cli/src/main/bin/tactus",
                "cli/src/main/bin/prepare",
                "cli/src/main/lib/java.sh")) {
            write(tree.resolve(script), Files.readString(Path.of("..", script)));
        }
        Files.createSymbolicLink(temporary.resolve("link"), tree.resolve("tactus"));
        write(temporary.resolve("bin/java"), """
                #!/bin/sh
                printf '%s\\n' "LC_ALL=$LC_ALL" "CLASSPATH=$CLASSPATH" "$@"
                for last; do :; done
                case $* in
                *TrainingRun*) [ ! -e "$JAVA_HOME/cannot-prepare" ] && mkdir -p "$last/store" ;;
                esac
                """);
        write(temporary.resolve("bin/mvn"), """
                #!/bin/sh
                echo built >>builds
                echo "noise from Maven"
                grep -q broken cli/src/main/Source.java && exit 1
                sleep 0.3
                mkdir -p cli/target/quick
                touch cli/target/quick/tactus-cli-1.jar library.jar
                printf %s "$PWD/library.jar" >cli/target/quick/classpath.txt
                """);
    }

    @Test
    void severalAtOnceBuildOnceAndAgainOnlyAfterAChange() throws Exception {
        for (Process launcher : List.of(start(), start(), start())) {
            assertThat(launcher.waitFor()).isZero();
        }
        assertThat(start().waitFor()).isZero();
        assertThat(Files.readAllLines(tree.resolve("builds"))).hasSize(1);

        Files.writeString(source, "other");
        assertThat(start().waitFor()).isZero();
        assertThat(Files.readAllLines(tree.resolve("builds"))).hasSize(2);

        Files.writeString(toolSource, "other");
        assertThat(start().waitFor()).isZero();
        assertThat(Files.readAllLines(tree.resolve("builds"))).hasSize(3);
    }

    @Test
    void javaGetsTheArgumentsAsTypedAndStandardOutputToItself() throws Exception {
        Process launcher = start("put", "two words", "*", "");
        assertThat(launcher.inputReader(UTF_8).lines().toList())
                .startsWith("LC_ALL=C.UTF-8")
                .containsSequence("-Xmx64m", "-Dtwo=2", "dev.tactus.cli.Main")
                .endsWith("put", "two words", "*", "");
    }

    @Test
    void aNodeIsGivenNoInitialHeapAboveTheMaximumThatItsUserSet() throws Exception {
        assertThat(start("node").inputReader(UTF_8).lines().toList())
                .contains("-Xmx64m", "-XX:+AlwaysPreTouch")
                .noneMatch(flag -> flag.contains("InitialHeapSize"));
    }

    @Test
    void aNodeIsGivenACollectorUnlessItsUserChoseOne() throws Exception {
        assertThat(start("node").inputReader(UTF_8).lines().toList()).contains("-XX:+UseG1GC");
        javaOptions = "-XX:+UseZGC";
        assertThat(start("node").inputReader(UTF_8).lines().toList())
                .contains("-XX:+UseZGC")
                .doesNotContain("-XX:+UseG1GC");
    }

    @Test
    void aBuildRunsElsewhereThroughALink() throws Exception {
        assertThat(start().waitFor()).isZero();
        Path installed = temporary.toRealPath().resolve("in stalled");
        try (DirectoryStream<Path> builds = Files.newDirectoryStream(tree.resolve("target/launcher"), "build-*")) {
            Files.move(builds.iterator().next(), installed);
        }
        Files.delete(temporary.resolve("link"));
        Files.createSymbolicLink(temporary.resolve("link"), Path.of("in stalled/bin/tactus"));
        assertThat(start().inputReader(UTF_8).lines().toList())
                .contains("CLASSPATH=" + installed + "/lib/library.jar:" + installed + "/lib/tactus-cli-1.jar")
                .noneMatch(LauncherTest::sharesClasses);
    }

    @Test
    void preparedClassesAreUsedOnlyWithTheJdkThatTheyWereMadeFor() throws Exception {
        assertThat(start().inputReader(UTF_8).lines().toList()).anyMatch(LauncherTest::sharesClasses);
        Files.writeString(temporary.resolve("bin/java"), "# upgraded\n", StandardOpenOption.APPEND);
        assertThat(start().inputReader(UTF_8).lines().toList())
                .contains("dev.tactus.cli.Main")
                .noneMatch(LauncherTest::sharesClasses);
    }

    @Test
    void aBuildThatCannotBePreparedRunsWithoutComplaint() throws Exception {
        write(temporary.resolve("cannot-prepare"), "");
        Process launcher = start();
        assertThat(launcher.inputReader(UTF_8).lines().toList())
                .contains("dev.tactus.cli.Main")
                .noneMatch(LauncherTest::sharesClasses);
        assertThat(launcher.errorReader(UTF_8).lines().toList())
                .singleElement()
                .asString()
                .contains("building");
        assertThat(launcher.waitFor()).isZero();
    }

    @Test
    void aFailedBuildIsShownAndNoOlderOneRuns() throws Exception {
        assertThat(start().waitFor()).isZero();
        Files.writeString(source, "broken");
        Process launcher = start();
        assertThat(launcher.errorReader(UTF_8).lines().toList())
                .endsWith("noise from Maven", "tactus: the build failed");
        assertThat(launcher.getInputStream()).isEmpty();
        assertThat(launcher.waitFor()).isOne();
    }

    @Test
    void theLockOfABuildThatWasKilledIsTakenOver() throws Exception {
        Process dead = new ProcessBuilder("true").start();
        dead.waitFor();
        Path builds = Files.createDirectories(tree.resolve("target/launcher"));
        Files.createSymbolicLink(builds.resolve("lock"), Path.of(Long.toString(dead.pid())));
        assertThat(start().waitFor()).isZero();
    }

    private static boolean sharesClasses(String flag) {
        return flag.startsWith("-XX:SharedArchiveFile=");
    }

    private Process start(String... arguments) throws IOException {
        ProcessBuilder launcher = new ProcessBuilder("./link").directory(temporary.toFile());
        launcher.command().addAll(List.of(arguments));
        launcher.environment().put("PATH", temporary.resolve("bin") + ":" + System.getenv("PATH"));
        launcher.environment().put("JAVA_HOME", temporary.toString());
        launcher.environment().put("TACTUS_JAVA_OPTS", javaOptions);
        launcher.environment().put("LC_ALL", "C");
        return launcher.start();
    }

    private static Path write(Path file, String text) throws IOException {
        Files.createDirectories(file.getParent());
        Files.writeString(file, text);
        return Files.setPosixFilePermissions(file, PosixFilePermissions.fromString("rwx------"));
    }
}
