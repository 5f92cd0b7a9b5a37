package dev.tactus.faults;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import java.io.BufferedReader;
import java.io.IOException;
import java.nio.file.Path;
import java.util.StringJoiner;

/**
 * A state of the machine, such as a mount, that a shell sets up and then undoes when its input ends. That input also
 * ends when this JVM does, so not even kill -9 of the run leaves a node stopped or a disk frozen.
 */
final class ShellGuard implements AutoCloseable {
    private static final String HELD = "held";

    private final Process shell;

    private ShellGuard(Process shell) {
        this.shell = shell;
    }

    /** Stops a process with SIGSTOP. */
    static ShellGuard pause(Process process) throws IOException {
        return take("kill -STOP \"$1\"", "kill -CONT \"$1\"", process.pid());
    }

    /** Makes an ext4 file system in an image. */
    static void format(Path image) throws IOException {
        once("mkfs.ext4 -q -m 0 -E nodiscard,lazy_journal_init \"$1\"", image);
    }

    static ShellGuard mount(Path image, Path directory) throws IOException {
        return take(
                "mount -o loop,noinit_itable \"$1\" \"$2\"",
                "umount -l \"$2\"",
                image.toAbsolutePath(),
                directory.toAbsolutePath());
    }

    /**
     * Stops a mounted file system for good without writing its cache or its journal, which takes an ioctl that Java
     * cannot make: EXT4_IOC_SHUTDOWN with EXT4_GOING_FLAGS_NOLOGFLUSH. It is guarded as {@link #freeze} is.
     */
    static void shutDown(Path mount) throws IOException {
        once(
                "cd \"$1\" && mountpoint -q . && perl -e 'my $flags = pack(\"L\", 2);"
                        + " open(my $root, \"<\", \".\") or die \"$!\\n\";"
                        + " ioctl($root, 0x8004587D, $flags) or die \"$!\\n\"'",
                mount);
    }

    /**
     * Blocks every write to a mounted file system. The shell works from inside it, so that neither a missing mount nor
     * an unmount can turn the command on the file system around it.
     */
    static ShellGuard freeze(Path mount) throws IOException {
        return take("cd \"$1\" && mountpoint -q . && fsfreeze -f .", "fsfreeze -u .", mount.toAbsolutePath());
    }

    private static void once(String command, Path argument) throws IOException {
        take(command, ":", argument.toAbsolutePath()).close();
    }

    private static ShellGuard take(String enter, String leave, Object... arguments) throws IOException {
        // Ctrl-C reaches the whole process group.
        String script = "trap '' INT TERM HUP PIPE; PATH=$PATH:/usr/sbin:/sbin; " + enter + " || exit; echo " + HELD
                + "; read -r _; " + leave;
        ProcessBuilder builder = new ProcessBuilder("sh", "-c", script, "sh").redirectErrorStream(true);
        for (Object argument : arguments) {
            builder.command().add(argument.toString());
        }
        Process shell = builder.start();
        BufferedReader output = shell.inputReader(UTF_8);
        StringJoiner said = new StringJoiner(" ").setEmptyValue("failed: " + enter);
        for (String line = output.readLine(); line != null; line = output.readLine()) {
            if (line.equals(HELD)) {
                return new ShellGuard(shell);
            }
            said.add(line.strip());
        }
        throw new IOException(said.toString());
    }

    /** Undoes it. A second call does nothing more. */
    @Override
    public void close() throws IOException {
        shell.getOutputStream().close();
        if (shell.onExit().completeOnTimeout(shell, 60, SECONDS).join().isAlive()) {
            throw new IOException("process " + shell.pid() + " did not undo its fault within a minute");
        }
    }
}
