package dev.tactus.localcluster;

import static java.nio.charset.StandardCharsets.UTF_8;
import static java.util.concurrent.TimeUnit.SECONDS;

import com.google.common.io.MoreFiles;
import com.google.common.io.RecursiveDeleteOption;
import dev.tactus.node.config.Address;
import dev.tactus.node.config.NodeSettings;
import dev.tactus.node.verify.ReplicaVerification;
import dev.tactus.v1.AdminServiceGrpc;
import dev.tactus.v1.GetStatusRequest;
import dev.tactus.v1.GetStatusResponse;
import dev.tactus.v1.VerifyReplicasRequest;
import dev.tactus.v1.VerifyReplicasResponse;
import io.grpc.ManagedChannel;
import io.grpc.StatusRuntimeException;
import io.grpc.netty.shaded.io.grpc.netty.NettyChannelBuilder;
import java.io.IOException;
import java.io.InputStream;
import java.io.UncheckedIOException;
import java.net.HttpURLConnection;
import java.net.Proxy;
import java.net.URI;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.Optional;
import java.util.function.Function;
import org.jspecify.annotations.Nullable;

/** One node of a local cluster, which keeps its ports, data and log across restarts. Thread-safe. */
public final class LocalNode {
    private static final int REPORTED_LINES = 20;
    private static final int HTTP_TIMEOUT_MILLIS = 5_000;

    public record Readiness(boolean ready, String cause) {}

    private final String id;
    private final Address address;
    private final Path home;
    private final List<String> jvmFlags;
    private final List<String> flags;

    /** Null unless started. Stopping or killing the node clears it, so a process that has exited here has crashed. */
    private volatile @Nullable Process process;

    private boolean retired;

    LocalNode(String id, Address address, Path root, List<String> jvmFlags, List<String> flags) {
        this.id = id;
        this.address = address;
        this.home = root.resolve(id);
        this.jvmFlags = List.copyOf(jvmFlags);
        this.flags = List.copyOf(flags);
    }

    public String id() {
        return id;
    }

    /** The HOST:PORT of its gRPC server. */
    public String address() {
        return address.toString();
    }

    public Path data() {
        return home.resolve("data");
    }

    /** The output of all its runs. */
    public Path log() {
        return home.resolve("node.log");
    }

    /** The current process, for instance to send it a signal. */
    public Optional<Process> process() {
        return Optional.ofNullable(process);
    }

    public boolean isRunning() {
        return process().filter(Process::isAlive).isPresent();
    }

    public boolean hasCrashed() {
        return process().filter(started -> !started.isAlive()).isPresent();
    }

    /** Starts the process, with more flags for this run only, and does not wait for it to serve. */
    public synchronized void start(String... moreFlags) {
        if (retired || isRunning()) {
            throw new LocalClusterException(id + (retired ? " belongs to a closed cluster" : " is already running"));
        }
        List<String> arguments =
                new ArrayList<>(List.of("node", "--tethered", "--id=" + id, "--listen=" + address, "--data=" + data()));
        arguments.addAll(flags);
        arguments.addAll(List.of(moreFlags));
        try {
            // A kill may find a native library unpacked in the temporary directory.
            List<String> jvm = new ArrayList<>(jvmFlags);
            jvm.add("-Djava.io.tmpdir=" + Files.createDirectories(home));
            process = TactusProcess.builder(jvm, arguments)
                    .redirectErrorStream(true)
                    .redirectOutput(ProcessBuilder.Redirect.appendTo(log().toFile()))
                    .start();
        } catch (IOException failed) {
            throw new UncheckedIOException(failed);
        }
    }

    /** Sends SIGKILL, if it runs, and waits for it to end. */
    public synchronized void kill() {
        Process victim = process;
        process = null;
        if (victim != null) {
            victim.destroyForcibly().onExit().join();
        }
    }

    /** Sends SIGTERM, waits for it to end, and returns its exit code. */
    public synchronized int stop() {
        Process victim = process().orElseThrow(() -> new LocalClusterException(id + " is not running"));
        process = null;
        // Process.destroy would also close its input, which stops a tethered node abruptly.
        victim.toHandle().destroy();
        if (victim.onExit().completeOnTimeout(victim, 60, SECONDS).join().isAlive()) {
            victim.destroyForcibly().onExit().join();
            throw new LocalClusterException(id + " ignored SIGTERM\n" + report());
        }
        return victim.exitValue();
    }

    public synchronized void restart() {
        kill();
        start();
    }

    /** Kills it and deletes its data, as if its disk had been replaced. */
    public synchronized void wipe() {
        kill();
        try {
            // The directory itself stays, since it may be a mount point.
            if (Files.exists(data())) {
                MoreFiles.deleteDirectoryContents(data(), RecursiveDeleteOption.ALLOW_INSECURE);
            }
        } catch (IOException failed) {
            throw new UncheckedIOException(failed);
        }
    }

    /** The cluster's status by way of this node, if it answers within two seconds. */
    public Optional<GetStatusResponse> status() {
        return isRunning() ? statusAt(address) : Optional.empty();
    }

    /** The cluster's status by way of any node without security, if it answers within two seconds. */
    public static Optional<GetStatusResponse> statusAt(Address address) {
        ManagedChannel channel = dial(address);
        try {
            return Optional.of(AdminServiceGrpc.newBlockingStub(channel)
                    .withDeadlineAfter(2, SECONDS)
                    .getStatus(GetStatusRequest.getDefaultInstance()));
        } catch (StatusRuntimeException unanswered) {
            return Optional.empty();
        } finally {
            channel.shutdownNow();
        }
    }

    /**
     * Compares the replicas of some spaces by way of this node, as {@code tactus verify} does, and returns the first
     * result that does not pass.
     *
     * @param timeout how long to wait for each answer, and for a replica that cannot be compared yet
     * @throws StatusRuntimeException if a call fails
     */
    public Optional<ReplicaVerification> verify(List<String> spaces, Duration timeout) {
        ManagedChannel channel = dial(address);
        Function<VerifyReplicasRequest, VerifyReplicasResponse> calls =
                request -> AdminServiceGrpc.newBlockingStub(channel)
                        .withDeadlineAfter(timeout)
                        .verifyReplicas(request);
        try {
            return spaces.stream()
                    .map(space -> ReplicaVerification.run(calls, space, timeout))
                    .filter(result -> !result.passed())
                    .findFirst();
        } finally {
            channel.shutdownNow();
        }
    }

    /** What its readiness check says, if it answers within five seconds. */
    public Optional<Readiness> readiness() {
        try {
            HttpURLConnection http = (HttpURLConnection)
                    URI.create("http://" + NodeSettings.defaultHttpListen(address) + "/health/ready")
                            .toURL()
                            .openConnection(Proxy.NO_PROXY);
            http.setConnectTimeout(HTTP_TIMEOUT_MILLIS);
            http.setReadTimeout(HTTP_TIMEOUT_MILLIS);
            boolean ready = http.getResponseCode() == HttpURLConnection.HTTP_OK;
            try (InputStream body = ready ? http.getInputStream() : http.getErrorStream()) {
                return Optional.of(
                        new Readiness(ready, body == null ? "" : new String(body.readAllBytes(), UTF_8).strip()));
            }
        } catch (IOException unanswered) {
            return Optional.empty();
        }
    }

    String report() {
        String state = process()
                .map(started -> started.isAlive() ? "is running" : "exited with " + started.exitValue())
                .orElse("is stopped");
        List<String> lines;
        try {
            lines = new String(Files.readAllBytes(log()), UTF_8).lines().toList();
        } catch (IOException unreadable) {
            lines = List.of();
        }
        StringBuilder report = new StringBuilder(id + " " + state);
        lines.stream()
                .skip(Math.max(0, lines.size() - REPORTED_LINES))
                .forEach(line -> report.append("\n  ").append(line));
        return report.toString();
    }

    synchronized void retire() {
        retired = true;
        kill();
    }

    private static ManagedChannel dial(Address address) {
        return NettyChannelBuilder.forAddress(address.host(), address.port())
                .usePlaintext()
                .proxyDetector(target -> null)
                .maxInboundMessageSize(Integer.MAX_VALUE)
                .build();
    }
}
