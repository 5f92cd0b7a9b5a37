package dev.tactus.multicast.ratis;

import dev.tactus.multicast.LogDriver;
import dev.tactus.multicast.OrderedLog;
import java.io.IOException;
import java.nio.file.Files;
import java.nio.file.Path;
import java.util.Arrays;
import java.util.List;
import java.util.Map;
import java.util.TreeMap;
import java.util.stream.Stream;
import org.junit.jupiter.api.AfterEach;
import org.junit.jupiter.api.io.TempDir;
import org.junit.jupiter.api.parallel.Execution;
import org.junit.jupiter.api.parallel.ExecutionMode;

/** Gives each test its own cluster of real Ratis logs. */
@Execution(ExecutionMode.CONCURRENT)
public abstract class RatisTestBase {
    @TempDir
    Path root;

    public RatisCluster cluster;
    public LogDriver nodes;

    void create(List<String> ids) {
        cluster = new RatisCluster(root, ids);
        nodes = new LogDriver(cluster);
    }

    /** Starts the nodes, and returns a log that all of them have. */
    public List<OrderedLog.Entry> form(List<String> ids) {
        create(ids);
        nodes.start(ids);
        List<OrderedLog.Entry> log = nodes.commit(5, 100);
        nodes.expectEverywhere(log);
        cluster.awaitMembers();
        return log;
    }

    /** The size and checksum of every file of every node. */
    Map<Path, String> disks() throws IOException {
        Map<Path, String> found = new TreeMap<>();
        try (Stream<Path> paths = Files.walk(root)) {
            for (Path file : paths.filter(Files::isRegularFile).toList()) {
                found.put(file, Files.size(file) + "/" + Arrays.hashCode(Files.readAllBytes(file)));
            }
        }
        return found;
    }

    Path openSegment(String node) {
        return cluster.files(node, "log_inprogress").get(0);
    }

    /** The content of each of a node's files. */
    Map<Path, byte[]> copyOf(String node) throws IOException {
        Map<Path, byte[]> copy = new TreeMap<>();
        try (Stream<Path> paths = Files.walk(root.resolve(node))) {
            for (Path file : paths.filter(Files::isRegularFile).toList()) {
                copy.put(file, Files.readAllBytes(file));
            }
        }
        return copy;
    }

    void putBack(String node, Map<Path, byte[]> copy) throws IOException {
        cluster.wipe(node);
        Files.createDirectories(cluster.group(node).resolve("sm"));
        for (Map.Entry<Path, byte[]> file : copy.entrySet()) {
            Files.createDirectories(file.getKey().getParent());
            Files.write(file.getKey(), file.getValue());
        }
    }

    @AfterEach
    void closeCluster() {
        cluster.close();
    }
}
