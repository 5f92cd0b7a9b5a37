package dev.tactus.multicast.ratis;

import dev.tactus.internal.v1.RaftStanding;
import dev.tactus.internal.v1.RaftStanding.State;
import dev.tactus.multicast.LogCluster;
import dev.tactus.multicast.OrderedLog;
import dev.tactus.multicast.ratis.config.RatisSettings;
import dev.tactus.multicast.ratis.config.RatisTuning;
import dev.tactus.multicast.ratis.storage.ChecksummedFile;
import java.io.File;
import java.io.IOException;
import java.io.UncheckedIOException;
import java.net.BindException;
import java.net.InetAddress;
import java.net.InetSocketAddress;
import java.net.ServerSocket;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.Arrays;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.TreeMap;
import java.util.concurrent.BlockingQueue;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.locks.LockSupport;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.apache.ratis.thirdparty.io.grpc.ManagedChannel;
import org.apache.ratis.thirdparty.io.grpc.netty.NettyChannelBuilder;
import org.apache.ratis.util.FileUtils;
import org.apache.ratis.util.NetUtils;
import org.apache.ratis.util.function.CheckedRunnable;

/** Real logs in this process, on loopback. */
public final class RatisCluster implements LogCluster {
    private static final Duration PATIENCE = Duration.ofSeconds(60);

    private final Path root;
    private final Map<String, String> addresses = new TreeMap<>();
    private final Map<String, Path> moved = new HashMap<>();
    private final Map<String, FaultyProxy> relays = new HashMap<>();
    private final Map<String, Node> running = new HashMap<>();
    private final BlockingQueue<Throwable> failures = new LinkedBlockingQueue<>();

    private record Node(RatisLog log, TestLoop loop) {
        void stop() {
            log.close();
            loop.stop();
        }
    }

    RatisCluster(Path root, List<String> ids) {
        this.root = root;
        List<ServerSocket> taken = new ArrayList<>();
        unchecked(() -> {
            // Outgoing connections come from 127.0.0.1, so they cannot take the port of a stopped node.
            InetAddress host = InetAddress.getByName(
                    "127.0.0." + ThreadLocalRandom.current().nextInt(2, 255));
            for (String id : ids) {
                ServerSocket socket = freePort(host);
                taken.add(socket);
                addresses.put(id, socket.getInetAddress().getHostAddress() + ":" + socket.getLocalPort());
            }
            for (ServerSocket socket : taken) {
                socket.close();
            }
        });
    }

    private static ServerSocket freePort(InetAddress host) throws IOException {
        try {
            return new ServerSocket(0, 1, host);
        } catch (BindException onlyOneLoopbackAddress) {
            return new ServerSocket(0, 1, InetAddress.getByAddress(new byte[] {127, 0, 0, 1}));
        }
    }

    public RatisSettings settings(String node) {
        InetSocketAddress listen =
                relays.containsKey(node) ? relays.get(node).target() : NetUtils.createSocketAddr(addresses.get(node));
        return new RatisSettings(node, listen, addresses, directory(node));
    }

    /** The relay in front of a node. The first call puts it there, and must come before the node starts. */
    FaultyProxy relay(String node) {
        if (!relays.containsKey(node)) {
            InetSocketAddress address = settings(node).listen();
            unchecked(() -> {
                InetSocketAddress behind;
                do {
                    try (ServerSocket socket = freePort(address.getAddress())) {
                        behind = (InetSocketAddress) socket.getLocalSocketAddress();
                    }
                } while (taken(behind.getPort()));
                relays.put(node, new FaultyProxy(address, behind));
            });
        }
        return relays.get(node);
    }

    private boolean taken(int port) {
        return addresses.keySet().stream().anyMatch(id -> settings(id).listen().getPort() == port);
    }

    private Path directory(String node) {
        return moved.getOrDefault(node, root.resolve(node));
    }

    /** Gives a node a new address and an empty directory. The other nodes are told at their next start. */
    void move(String node) throws IOException {
        try (ServerSocket socket = freePort(settings(node).listen().getAddress())) {
            addresses.put(node, socket.getInetAddress().getHostAddress() + ":" + socket.getLocalPort());
            moved.put(node, root.resolve(node + "-" + socket.getLocalPort()));
        }
    }

    /** The directory that Ratis owns. */
    Path group(String node) {
        return directory(node).resolve(RatisSettings.GROUP.getUuid().toString());
    }

    /** The node's files whose names start so, in the order of the names. */
    List<Path> files(String node, String prefix) {
        List<Path> found = new ArrayList<>();
        for (String name : List.of("current", "sm")) {
            File[] files = group(node).resolve(name).toFile().listFiles((in, file) -> file.startsWith(prefix));
            Arrays.stream(files).map(File::toPath).sorted().forEach(found::add);
        }
        return found;
    }

    RaftStanding standing(String node) {
        try {
            return RaftStanding.parseFrom(ChecksummedFile.read(directory(node).resolve("standing")));
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }

    /** Empty for a member. */
    String whyNotVoting(String node) {
        return running.get(node).log().whyNotVoting().orElse("");
    }

    void awaitMembers() {
        await(
                "every node being a member",
                () -> running.keySet().stream().allMatch(node -> standing(node).getState() == State.STATE_MEMBER));
    }

    ManagedChannel dial(String node) {
        return NettyChannelBuilder.forAddress(settings(node).listen())
                .usePlaintext()
                .build();
    }

    /** Waits for a log to die, and returns why. */
    Throwable awaitDeath() throws InterruptedException {
        return Objects.requireNonNull(failures.poll(PATIENCE.toSeconds(), TimeUnit.SECONDS), "no log died");
    }

    @Override
    public void start(String node, OrderedLog.Listener listener) {
        TestLoop loop = new TestLoop(failures::add);
        try {
            running.put(node, new Node(RatisLog.open(settings(node), loop, failures::add), loop));
        } catch (IOException e) {
            loop.stop();
            throw new UncheckedIOException(e.getMessage(), e);
        }
        run(node, log -> log.start(listener));
    }

    @Override
    public void stop(String node) {
        running.remove(node).stop();
    }

    /** Ratis takes a second to close, so the nodes do it side by side. */
    @Override
    public void stop(List<String> nodes) {
        nodes.stream()
                .map(running::remove)
                .map(node -> CompletableFuture.runAsync(node::stop, task -> new Thread(task).start()))
                .toList()
                .forEach(CompletableFuture::join);
    }

    @Override
    public void wipe(String node) {
        unchecked(() -> FileUtils.deleteFully(directory(node)));
    }

    @Override
    public void run(String node, Consumer<OrderedLog> action) {
        Node on = running.get(node);
        CompletableFuture.runAsync(() -> action.accept(on.log()), on.loop()).join();
    }

    @Override
    public void await(String what, BooleanSupplier condition) {
        long start = System.nanoTime();
        while (!condition.getAsBoolean()) {
            checkAlive();
            if (System.nanoTime() - start > PATIENCE.toNanos()) {
                throw new AssertionError("gave up waiting for " + what);
            }
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(10));
        }
    }

    @Override
    public void outlastElection() {
        long end = System.nanoTime() + TimeUnit.MILLISECONDS.toNanos(3 * RatisTuning.MIN_ELECTION_MILLIS);
        await("the time to pass", () -> System.nanoTime() - end > 0);
    }

    private void checkAlive() {
        Throwable failure = failures.poll();
        if (failure != null) {
            throw new AssertionError("a node failed", failure);
        }
    }

    @Override
    public void close() {
        stop(List.copyOf(running.keySet()));
        relays.values().forEach(relay -> unchecked(relay::close));
        checkAlive();
    }

    private static void unchecked(CheckedRunnable<IOException> action) {
        try {
            action.run();
        } catch (IOException e) {
            throw new UncheckedIOException(e);
        }
    }
}
