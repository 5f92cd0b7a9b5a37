package dev.tactus.localcluster;

import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Runs the tactus command in a new JVM, on this JVM's class path. */
public final class TactusProcess {
    /** The flags of bin/tactus, and one that keeps a killed JVM from leaving a file in /tmp. */
    private static final List<String> JVM_FLAGS = List.of(
            "--enable-native-access=ALL-UNNAMED",
            "-Dsun.misc.unsafe.memory.access=allow",
            "-XX:+ExitOnOutOfMemoryError",
            "-XX:+PerfDisableSharedMem");

    private TactusProcess() {}

    /** The process takes TACTUS_JAVA_OPTS from this one's environment, but no other TACTUS_ variable. */
    public static ProcessBuilder builder(List<String> jvmFlags, List<String> arguments) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(JVM_FLAGS);
        command.addAll(jvmFlags);
        String options = System.getenv().getOrDefault("TACTUS_JAVA_OPTS", "").strip();
        if (!options.isEmpty()) {
            command.addAll(List.of(options.split("\\s+")));
        }
        command.addAll(List.of("-cp", System.getProperty("java.class.path"), "dev.tactus.cli.Main"));
        command.addAll(arguments);
        ProcessBuilder process = new ProcessBuilder(command);
        process.environment().keySet().removeIf(name -> name.startsWith("TACTUS_"));
        return process;
    }
}
