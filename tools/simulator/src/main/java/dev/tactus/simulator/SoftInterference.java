package dev.tactus.simulator;

import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.cluster.SimulatedCluster;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/**
 * The worst that soft work can do to hard tasks: huge commits, floods of small ones, and locks on the keys that runs
 * read.
 */
final class SoftInterference {
    private static final String LARGE_VALUE = "x".repeat(100_000);
    private static final String SMALL_VALUE = "x".repeat(12_000);
    private static final int LARGE_VALUES = 8;
    private static final int SMALL_VALUES = 40;

    private final SimulatedCluster cluster;
    private final World world;
    private final String watched;
    private final HistoryRecorder recorder;
    private final Consumer<String> problem;
    private final Space bulkSpace;
    private int keyHolders;
    private int underWay;

    /** @param watched the soft space that runs read */
    SoftInterference(SimulatedCluster cluster, String watched, HistoryRecorder recorder, Consumer<String> problem) {
        this.cluster = cluster;
        this.world = cluster.world();
        this.watched = watched;
        this.recorder = recorder;
        this.problem = problem;
        // Recording megabytes would take most of a seed's time. The audit of the log covers them.
        this.bulkSpace =
                new SimulatedClient(cluster, "hog").sdkOfSomeNodes().connect().space("default");
    }

    void burst() {
        if (world.chance(0.6)) {
            write("slab/", 0, (int) world.between(2, LARGE_VALUES), LARGE_VALUE);
        } else {
            for (int brick = 0; brick < SMALL_VALUES; brick++) {
                write("brick/", brick, 1, SMALL_VALUE);
            }
        }
        if (world.chance(0.5)) {
            holdAllKeys();
        }
    }

    /** Whether all the commits have been answered. */
    boolean over() {
        return underWay == 0;
    }

    private void write(String prefix, int first, int keys, String value) {
        underWay++;
        Options options = Options.defaults().priority(world.chance(0.5) ? Integer.MAX_VALUE : 0);
        var unused = bulkSpace
                .runAsync(options, tx -> {
                    IntStream.range(first, first + keys).forEach(key -> tx.put(prefix + key, value));
                    return CompletableFuture.completedFuture(true);
                })
                .whenComplete((done, failure) -> {
                    underWay--;
                    if (failure != null) {
                        problem.accept("a soft commit beside the tasks failed with " + failure);
                    }
                });
    }

    /** Writes every key, takes what locks the algorithm has, and never commits. Its process dies a while later. */
    private void holdAllKeys() {
        SimulatedClient host = new SimulatedClient(cluster, "squatter" + ++keyHolders);
        Options options = Options.defaults().priority(Integer.MAX_VALUE).lease(Duration.ofMillis(150));
        Space space = host.sdkOfSomeNodes().record(recorder).connect().space(watched);
        var unused = space.runAsync(
                options,
                tx -> tx.scan(Scan.all()).thenCompose(page -> {
                    page.entries().forEach(entry -> tx.put(entry.key(), "never committed"));
                    return tx.getForUpdate("squatter").thenCompose(sent -> new CompletableFuture<Boolean>());
                }));
        world.after(world.between(Duration.ZERO, Duration.ofMillis(200)), host.process()::kill);
    }
}
