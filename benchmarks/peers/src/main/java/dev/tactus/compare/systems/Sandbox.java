package dev.tactus.compare.systems;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;
import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import dev.tactus.localcluster.ExitCleanup;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.LinkedHashMap;
import java.util.List;
import java.util.Map;
import java.util.concurrent.Callable;
import java.util.concurrent.ConcurrentHashMap;

/** A temporary directory, and processes that work in it. None outlives the thread that started it, however that ends. */
final class Sandbox implements AutoCloseable {
    /** Starts a system in a sandbox, which the result then owns. */
    interface Starter<T> {
        T startIn(Sandbox sandbox) throws Exception;
    }

    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final int STOP_SECONDS = 10;
    private static final int REPORTED_LINES = 20;

    final Path directory = Files.createTempDirectory("tactus-compare-");
    /** Variables for the processes to come. */
    final Map<String, String> environment = new LinkedHashMap<>();

    private final String stopSignal;
    private final Map<String, Process> processes = new ConcurrentHashMap<>();
    private final List<String> launcher = new ArrayList<>();
    private final ExitCleanup cleanup;
    private boolean destroyed;

    private Sandbox(String stopSignal) throws IOException {
        this.stopSignal = stopSignal;
        launcher.addAll(List.of("setpriv", "--pdeathsig=" + stopSignal));
        cleanup = new ExitCleanup("sandbox-cleaner", this::destroy);
    }

    /**
     * Starts a system in a new sandbox, and cleans that up if the start fails.
     *
     * @param stopSignal the name of the signal that ends its processes at once
     */
    static <T> T start(String stopSignal, Starter<T> starter) throws Exception {
        Sandbox sandbox = new Sandbox(stopSignal);
        try {
            return starter.startIn(sandbox);
        } catch (Exception failed) {
            sandbox.close();
            throw failed;
        }
    }

    /** If this is root, gives the directory and the processes to come to another user. */
    void leaveRootFor(String user) throws IOException {
        if (Files.getAttribute(directory, "unix:uid").equals(0)) {
            Files.setOwner(
                    directory,
                    directory.getFileSystem().getUserPrincipalLookupService().lookupPrincipalByName(user));
            launcher.addAll(List.of("--reuid=" + user, "--regid=" + user, "--clear-groups"));
        }
    }

    synchronized Process spawn(String name, List<String> command) throws IOException {
        if (destroyed) {
            throw new IOException("cannot start " + name + " while stopping");
        }
        ProcessBuilder builder = new ProcessBuilder(new ArrayList<>(launcher))
                .directory(directory.toFile())
                .redirectErrorStream(true)
                .redirectOutput(log(name).toFile());
        builder.command().addAll(command);
        // The user's settings for a system, such as PGHOST or ETCD_DISCOVERY, could point it at a real installation.
        builder.environment().keySet().retainAll(List.of("PATH", "LC_ALL", "LD_LIBRARY_PATH"));
        builder.environment().putAll(environment);
        Process process = builder.start();
        processes.put(name, process);
        return process;
    }

    /** Runs a command to its end, which must be a success. */
    void run(String name, List<String> command) throws IOException, InterruptedException {
        Process process = spawn(name, command);
        if (!process.waitFor(PATIENCE.toSeconds(), SECONDS) || process.exitValue() != 0) {
            throw new IOException(name + " failed" + tail(name));
        }
        processes.remove(name);
    }

    /** Repeats a call until it does not throw. Gives up after two minutes, or once a process has ended. */
    <T> T await(String what, Callable<T> call) throws IOException {
        long deadline = System.nanoTime() + PATIENCE.toNanos();
        while (true) {
            requireNoDeaths();
            try {
                return call.call();
            } catch (Exception notYet) {
                if (System.nanoTime() - deadline > 0) {
                    throw new IOException("gave up waiting for " + what + ": " + notYet, notYet);
                }
                sleepUninterruptibly(Duration.ofMillis(200));
            }
        }
    }

    /** A system that has lost a copy has less to do, so its figures would not count. */
    void requireNoDeaths() throws IOException {
        for (Map.Entry<String, Process> process : processes.entrySet()) {
            if (!process.getValue().isAlive()) {
                throw new IOException(process.getKey() + " stopped by itself" + tail(process.getKey()));
            }
        }
    }

    @Override
    public void close() {
        cleanup.close();
    }

    private Path log(String name) {
        return directory.resolve(name + ".log");
    }

    private String tail(String name) throws IOException {
        List<String> lines =
                new String(Files.readAllBytes(log(name)), UTF_8).lines().toList();
        return "\n  " + String.join("\n  ", lines.subList(Math.max(0, lines.size() - REPORTED_LINES), lines.size()));
    }

    private synchronized void destroy() {
        destroyed = true;
        try {
            for (Process process : processes.values()) {
                stop(process);
            }
            ExitCleanup.delete(directory);
        } catch (IOException failed) {
            throw new UncheckedIOException(failed);
        }
    }

    private void stop(Process process) throws IOException {
        List<ProcessHandle> children = process.descendants().toList();
        if (process.isAlive()) {
            // Java itself sends only TERM and KILL.
            ProcessBuilder kill = new ProcessBuilder("sh", "-c", "kill -s " + stopSignal + " " + process.pid());
            kill.start().onExit().join();
        }
        process.onExit().completeOnTimeout(process, STOP_SECONDS, SECONDS).join();
        children.forEach(ProcessHandle::destroyForcibly);
        process.destroyForcibly().onExit().join();
    }
}
