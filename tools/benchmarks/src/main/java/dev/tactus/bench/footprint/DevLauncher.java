package dev.tactus.bench.footprint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.tactus.localcluster.ExitCleanup;
import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.FreePorts;
import dev.tactus.v1.Add;
import dev.tactus.v1.RunRequest;
import dev.tactus.v1.Step;
import dev.tactus.v1.TransactionServiceGrpc;
import io.grpc.ManagedChannel;
import io.grpc.Status;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.io.IOException;
import java.net.ConnectException;
import java.net.Socket;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.Set;
import org.jspecify.annotations.Nullable;

/** Runs {@code tactus dev} in a temporary directory, one node at a time, and leaves nothing even after Ctrl-C. */
final class DevLauncher implements AutoCloseable {
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final long POLL_MILLIS = 10;
    private static final Set<String> KEPT_VARIABLES = Set.of("TACTUS_JAVA_OPTS");
    private static final RunRequest WRITE = RunRequest.newBuilder()
            .addSteps(Step.newBuilder().setAdd(Add.newBuilder().setKey("starts").setDelta(1)))
            .build();

    private final Path launcher;
    private final Path root = Files.createTempDirectory("tactus-");
    private final ExitCleanup cleanup = new ExitCleanup("tactus-startup-cleaner", this::destroy);
    private @Nullable Process latest;
    private boolean closed;

    DevLauncher(Path launcher) throws IOException {
        this.launcher = launcher;
    }

    /** Starts a node on the named data, which may be new, and stops it cleanly after its first commit. */
    Duration time(String data) throws IOException, InterruptedException {
        Address address = FreePorts.address();
        Path log = root.resolve("node.log");
        ProcessBuilder dev = new ProcessBuilder(
                        launcher.toString(),
                        "dev",
                        "--tethered",
                        "--port=" + address.port(),
                        "--raft-port=" + FreePorts.address().port(),
                        "--data=" + root.resolve(data))
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        dev.environment().keySet().removeIf(name -> name.startsWith("TACTUS_") && !KEPT_VARIABLES.contains(name));
        long start = System.nanoTime();
        long deadline = start + PATIENCE.toNanos();
        Process node = start(dev);
        try {
            while (!listens(address) || !commits(address, deadline)) {
                if (!node.isAlive() || System.nanoTime() - deadline > 0) {
                    throw new LocalClusterException(
                            launcher + " dev did not serve\n" + new String(Files.readAllBytes(log), UTF_8));
                }
                Thread.sleep(POLL_MILLIS);
            }
            return Duration.ofNanos(System.nanoTime() - start);
        } finally {
            // Process.destroy would also close its input, which stops a tethered node abruptly.
            node.toHandle().destroy();
            if (!node.waitFor(PATIENCE.toNanos(), NANOSECONDS)) {
                node.destroyForcibly().waitFor();
            }
        }
    }

    @Override
    public void close() {
        cleanup.close();
    }

    private synchronized Process start(ProcessBuilder dev) throws IOException {
        if (closed) {
            throw new LocalClusterException("the benchmark was stopped");
        }
        latest = dev.start();
        return latest;
    }

    private synchronized void destroy() {
        closed = true;
        if (latest != null) {
            latest.destroyForcibly().onExit().join();
        }
        ExitCleanup.delete(root);
    }

    /** Polling with a plain socket takes less of the node's CPU than a gRPC channel does. */
    private static boolean listens(Address address) throws IOException {
        try (Socket probe = new Socket(address.host(), address.port())) {
            return probe.isConnected();
        } catch (ConnectException closed) {
            return false;
        }
    }

    private static boolean commits(Address address, long deadline) {
        ManagedChannel channel = NettyChannelBuilder.forAddress(address.host(), address.port())
                .usePlaintext()
                .proxyDetector(target -> null)
                .build();
        try {
            return TransactionServiceGrpc.newBlockingStub(channel)
                    .withDeadlineAfter(deadline - System.nanoTime(), NANOSECONDS)
                    .run(WRITE)
                    .hasCommitTime();
        } catch (StatusRuntimeException failed) {
            if (failed.getStatus().getCode() != Status.Code.UNAVAILABLE) {
                throw new LocalClusterException("the first write failed: " + failed.getMessage());
            }
            return false;
        } finally {
            channel.shutdownNow();
        }
    }
}
