package dev.tactus.simulator;

import dev.tactus.HistoryRecorder;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.simulator.cluster.Cluster;
import dev.tactus.simulator.cluster.SimulatedClient;
import dev.tactus.simulator.world.World;
import java.time.Duration;
import java.util.concurrent.CompletableFuture;
import java.util.function.Consumer;
import java.util.stream.IntStream;

/** Soft work that does its worst: huge commits, floods, and clients that sit on the keys which runs read. */
final class Siege {
    private static final String SLAB = "x".repeat(100_000);
    private static final String BRICK = "x".repeat(12_000);
    private static final int SLABS = 8;
    private static final int BRICKS = 40;

    private final Cluster cluster;
    private final World world;
    private final String watched;
    private final HistoryRecorder recorder;
    private final Consumer<String> problem;
    private final Space dump;
    private int squatters;
    private int underWay;

    /** @param watched the soft space that runs read */
    Siege(Cluster cluster, String watched, HistoryRecorder recorder, Consumer<String> problem) {
        this.cluster = cluster;
        this.world = cluster.world();
        this.watched = watched;
        this.recorder = recorder;
        this.problem = problem;
        // Recording megabytes would take most of a seed's time. The audit of the log covers them.
        this.dump =
                new SimulatedClient(cluster, "hog").sdkOfSomeNodes().connect().space("default");
    }

    void assault() {
        if (world.chance(0.6)) {
            write("slab/", 0, (int) world.between(2, SLABS), SLAB);
        } else {
            for (int brick = 0; brick < BRICKS; brick++) {
                write("brick/", brick, 1, BRICK);
            }
        }
        if (world.chance(0.5)) {
            squat();
        }
    }

    /** Whether all the commits have been answered. */
    boolean over() {
        return underWay == 0;
    }

    private void write(String prefix, int first, int keys, String value) {
        underWay++;
        Options options = Options.defaults().priority(world.chance(0.5) ? Integer.MAX_VALUE : 0);
        var unused = dump.runAsync(options, tx -> {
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
    private void squat() {
        SimulatedClient host = new SimulatedClient(cluster, "squatter" + ++squatters);
        Options options = Options.defaults().priority(Integer.MAX_VALUE).lease(Duration.ofMillis(150));
        var unused = host.sdkOfSomeNodes()
                .record(recorder)
                .connect()
                .space(watched)
                .runAsync(
                        options,
                        tx -> tx.scan(Scan.all()).thenCompose(page -> {
                            page.entries().forEach(entry -> tx.put(entry.key(), "never committed"));
                            return tx.getForUpdate("squatter").thenCompose(sent -> new CompletableFuture<Boolean>());
                        }));
        world.after(world.between(Duration.ZERO, Duration.ofMillis(200)), host.process()::kill);
    }
}
