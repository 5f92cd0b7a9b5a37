package dev.tactus.bench.footprint;

import dev.tactus.localcluster.LocalCluster;
import dev.tactus.localcluster.LocalClusterException;
import dev.tactus.localcluster.LocalNode;
import java.time.Duration;
import java.util.LinkedHashMap;
import java.util.Map;

/** Measures the CPU time of nodes that nobody calls. */
public final class IdleBenchmark {
    private IdleBenchmark() {}

    /** Returns, by node id, the fraction of one core that each node used, in the kernel too. */
    public static Map<String, Double> measure(LocalCluster cluster, Duration duration) throws InterruptedException {
        cluster.requireNoCrashes();
        Map<String, Duration> before = new LinkedHashMap<>();
        cluster.nodes().forEach(node -> before.put(node.id(), cpuTime(node)));
        long start = System.nanoTime();
        Thread.sleep(duration.toMillis());
        cluster.requireNoCrashes();
        double elapsedNanos = System.nanoTime() - start;
        Map<String, Double> shares = new LinkedHashMap<>();
        before.forEach((id, time) ->
                shares.put(id, cpuTime(cluster.node(id)).minus(time).toNanos() / elapsedNanos));
        return shares;
    }

    private static Duration cpuTime(LocalNode node) {
        return node.process()
                .flatMap(process -> process.info().totalCpuDuration())
                .orElseThrow(
                        () -> new LocalClusterException("this system does not report the CPU time of " + node.id()));
    }
}
