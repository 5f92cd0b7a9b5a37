package dev.tactus.server.footprint;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.NANOSECONDS;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.tactus.server.cluster.ClusterException;
import dev.tactus.server.cluster.FreePorts;
import dev.tactus.server.peer.Address;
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
import java.util.ArrayList;
import java.util.List;
import java.util.Set;

/**
 * Times {@code tactus dev} from its launch to the answer to its first write.
 *
 * @param onNewData one time for each run, in ascending order
 * @param onExistingData the same, for the directory that each of those runs left at a clean stop
 */
public record Startup(List<Duration> onNewData, List<Duration> onExistingData) {
    private static final Duration PATIENCE = Duration.ofMinutes(1);
    private static final long POLL_MILLIS = 10;
    private static final Set<String> KEPT_VARIABLES = Set.of("TACTUS_JAVA_OPTS");
    private static final RunRequest WRITE = RunRequest.newBuilder()
            .addSteps(Step.newBuilder().setAdd(Add.newBuilder().setKey("starts").setDelta(1)))
            .build();

    public static Startup measure(Path launcher, int runs) throws IOException, InterruptedException {
        Path root = Files.createTempDirectory("tactus-");
        try {
            // This one loads the client's classes, which are no part of the node's start.
            time(launcher, root.resolve("first"));
            List<Duration> onNewData = new ArrayList<>();
            List<Duration> onExistingData = new ArrayList<>();
            for (int run = 0; run < runs; run++) {
                Path data = root.resolve("run-" + run);
                onNewData.add(time(launcher, data));
                onExistingData.add(time(launcher, data));
            }
            return new Startup(
                    onNewData.stream().sorted().toList(),
                    onExistingData.stream().sorted().toList());
        } finally {
            MoreFiles.deleteRecursively(root, RecursiveDeleteOption.ALLOW_INSECURE);
        }
    }

    private static Duration time(Path launcher, Path data) throws IOException, InterruptedException {
        Address address = FreePorts.address();
        Path log = data.resolveSibling("node.log");
        ProcessBuilder dev = new ProcessBuilder(
                        launcher.toString(),
                        "dev",
                        "--tethered",
                        "--port=" + address.port(),
                        "--raft-port=" + FreePorts.address().port(),
                        "--data=" + data)
                .redirectErrorStream(true)
                .redirectOutput(log.toFile());
        dev.environment().keySet().removeIf(name -> name.startsWith("TACTUS_") && !KEPT_VARIABLES.contains(name));
        long start = System.nanoTime();
        long deadline = start + PATIENCE.toNanos();
        Process node = dev.start();
        try {
            while (!listens(address) || !commits(address, deadline)) {
                if (!node.isAlive() || System.nanoTime() - deadline > 0) {
                    throw new ClusterException(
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

    /** A plain socket takes less of the node's CPU than a channel does. */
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
                throw new ClusterException("the first write failed: " + failed.getMessage());
            }
            return false;
        } finally {
            channel.shutdownNow();
        }
    }
}
