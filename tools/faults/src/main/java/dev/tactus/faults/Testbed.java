package dev.tactus.faults;

import static com.google.common.util.concurrent.Uninterruptibles.sleepUninterruptibly;

import dev.tactus.localcluster.ExitCleanup;
import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalNode;
import java.io.IOException;
import java.lang.management.ManagementFactory;
import java.nio.file.DirectoryStream;
import java.nio.file.Files;
import java.nio.file.Path;
import java.time.Duration;
import java.util.ArrayList;
import java.util.HashMap;
import java.util.List;
import java.util.Map;
import java.util.Objects;
import java.util.Optional;
import java.util.Random;
import java.util.function.Supplier;
import java.util.random.RandomGenerator;
import org.jspecify.annotations.Nullable;

/** Three nodes, the relays between them, their disks and their load: all that a fault can reach. */
final class Testbed {
    private static final Duration PATIENCE = Duration.ofMinutes(2);
    private static final Duration POLL = Duration.ofMillis(50);

    interface Condition {
        boolean holds() throws IOException;
    }

    final RunResources resources;
    final RandomGenerator random;
    final Relays relays;
    final LocalCluster cluster;
    final FaultLoad load;
    final AcknowledgedWrites writes;

    private final Map<String, LoopVolume> volumes = new HashMap<>();
    private final Map<String, OlderCopies> copies = new HashMap<>();
    private @Nullable String noVolumes;

    /** Starts no node yet. */
    Testbed(RunResources resources, long seed) throws IOException {
        this.resources = resources;
        random = new Random(seed);
        relays = resources.own(() -> new Relays(this::processes));
        cluster = resources.own(() -> LocalCluster.builder()
                .directory(resources.root())
                .route(relays::to)
                .jvmFlags("-XX:TieredStopAtLevel=1", "-XX:+UseSerialGC")
                .jvmFlags(preparedFlags())
                // The least, so that even a light load causes snapshots, purges, flushes and copies every few seconds.
                .flags("--checkpoint-size=64KiB", "--log-level=info")
                .build());
        try {
            for (LocalNode node : cluster.nodes()) {
                volumes.put(node.id(), resources.own(() -> new LoopVolume(node.data())));
            }
        } catch (IOException refused) {
            noVolumes = "it needs root, and Linux with loop devices and mkfs.ext4: " + refused.getMessage();
        }
        // Registered a second time, so that the nodes stop before their volumes are unmounted.
        resources.own(() -> cluster);
        List<String> addresses =
                cluster.nodes().stream().map(LocalNode::address).toList();
        load = resources.own(
                () -> new FaultLoad(addresses, resources.root().resolve(FaultRun.HISTORY), random.nextLong()));
        writes = resources.own(() -> new AcknowledgedWrites(addresses));
    }

    void start() throws IOException {
        cluster.nodes().forEach(LocalNode::start);
        cluster.awaitReady();
        load.start();
        writes.start();
        new RecoveryCheck(this).require();
    }

    /** Why this machine cannot inject a fault, if it cannot. Call it before {@link #start}. */
    Optional<String> obstacle(FaultKind fault) {
        return switch (fault) {
            case FULL_DISK, NEARLY_FULL_DISKS, STALLED_DISK -> Optional.ofNullable(noVolumes);
            case POWER_CUT, POWER_CUT_ALL, UNWRITTEN_PAGE, UNWRITTEN_PAGE_ALL ->
                Optional.ofNullable(noVolumes).or(this::tryPowerCut);
            case PARTITION, ONE_WAY_PARTITION, RESET, LOST_REPLY, ONE_WAY_DROP, BLACK_HOLE, BLACK_HOLE_NODE_DOWN ->
                SocketOwners.traceable() ? Optional.empty() : Optional.of("it needs Linux's /proc");
            default -> Optional.empty();
        };
    }

    LoopVolume volume(LocalNode node) {
        return Objects.requireNonNull(volumes.get(node.id()));
    }

    OlderCopies copies(LocalNode node) {
        return copies.computeIfAbsent(node.id(), id -> new OlderCopies());
    }

    ShellGuard pause(LocalNode node) throws IOException {
        return resources.own(() -> ShellGuard.pause(node.process().orElseThrow()));
    }

    /** The leader two times in three, since more can go wrong there. */
    LocalNode victim() {
        LocalNode leader = cluster.leader();
        return random.nextInt(3) > 0 ? leader : anyOther(leader);
    }

    LocalNode anyOther(LocalNode node) {
        return others(node).get(random.nextInt(2));
    }

    List<LocalNode> others(LocalNode node) {
        return cluster.nodes().stream().filter(other -> !other.equals(node)).toList();
    }

    String describe(LocalNode node) {
        return (cluster.leader().equals(node) ? "leader " : "follower ") + node.id();
    }

    /** Deletes the damaged files that nodes have set aside, since the volumes are small. */
    void deleteSetAside() throws IOException {
        for (LocalNode node : cluster.nodes()) {
            for (Path parent : List.of(node.data(), node.data().resolve("groups/g1"))) {
                try (DirectoryStream<Path> entries = Files.newDirectoryStream(parent, FileKind.SET_ASIDE + "*")) {
                    entries.forEach(ExitCleanup::delete);
                }
            }
            if (noVolumes == null) {
                volume(node).sync();
            }
        }
    }

    void await(String what, Condition condition) throws IOException {
        await(what, PATIENCE, condition);
    }

    void await(String what, Duration patience, Condition condition) throws IOException {
        if (!holdsWithin(patience, condition)) {
            throw new FaultRunFailure("waited " + patience.toSeconds() + " s for " + what);
        }
    }

    /** Waits until no obstacle is left, and fails at once if a node crashes. */
    void awaitNone(String what, Supplier<List<String>> obstacles) throws IOException {
        List<String> last = new ArrayList<>();
        boolean cleared = holdsWithin(PATIENCE, () -> {
            cluster.requireNoCrashes();
            last.clear();
            return !last.addAll(obstacles.get());
        });
        if (!cleared) {
            throw new FaultRunFailure(
                    "waited " + PATIENCE.toSeconds() + " s for " + what + ": " + String.join("; ", last));
        }
    }

    void awaitWords(NodeLog log, String words) throws IOException {
        await(log.node().id() + " to log \"" + words + "\"", () -> {
            cluster.requireNoCrashes();
            return log.says(words);
        });
    }

    static boolean holdsWithin(Duration patience, Condition condition) throws IOException {
        long deadline = System.nanoTime() + patience.toNanos();
        while (!condition.holds()) {
            if (System.nanoTime() - deadline > 0) {
                return false;
            }
            sleepUninterruptibly(POLL);
        }
        return true;
    }

    private Optional<String> tryPowerCut() {
        try {
            volume(cluster.nodes().get(0)).cutPower();
            return Optional.empty();
        } catch (IOException refused) {
            return Optional.of("it needs Perl, and an ext4 that can be shut down: " + refused.getMessage());
        }
    }

    /** This JVM's flags for a faster start, which the nodes inherit because most faults restart one. */
    private static String[] preparedFlags() {
        return ManagementFactory.getRuntimeMXBean().getInputArguments().stream()
                .filter(flag -> flag.matches("(-XX:SharedArchiveFile=|-Xlog:cds|-Djava\\.library\\.path=).*"))
                .toArray(String[]::new);
    }

    private Map<String, Long> processes() {
        Map<String, Long> processes = new HashMap<>();
        cluster.nodes().forEach(node -> node.process().ifPresent(process -> processes.put(node.id(), process.pid())));
        return processes;
    }
}
