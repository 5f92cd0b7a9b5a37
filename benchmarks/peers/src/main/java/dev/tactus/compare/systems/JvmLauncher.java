package dev.tactus.compare.systems;

import dev.tactus.localcluster.LocalCluster;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.Path;
import java.util.ArrayList;
import java.util.List;

/** Starts JVMs with the flags of this one, which are those that the launcher gives {@code tactus bench}. */
public final class JvmLauncher {
    private JvmLauncher() {}

    /** Three nodes, as {@code tactus bench} starts them. */
    public static LocalCluster startTactus() throws IOException {
        String[] tuning =
                flags().stream().filter(flag -> flag.startsWith("-XX:")).toArray(String[]::new);
        return LocalCluster.builder().jvmFlags(tuning).start();
    }

    /** The command that runs a main class, to which the caller may add arguments. */
    public static List<String> command(Class<?> main) {
        List<String> command = new ArrayList<>();
        command.add(Path.of(System.getProperty("java.home"), "bin", "java").toString());
        command.addAll(flags());
        command.addAll(List.of("-XX:+PerfDisableSharedMem", "-cp", System.getProperty("java.class.path")));
        command.add(main.getName());
        return command;
    }

    private static List<String> flags() {
        return ManagementFactory.getRuntimeMXBean().getInputArguments();
    }
}
