package dev.tactus.bench;

import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Retention;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;

/**
 * Runs {@link Overwrites} for long, and tells whether the nodes' disk and heap level off.
 *
 * @param rate transactions a second
 */
public record Endurance(int rate, Duration duration, PrintStream progress) {
    private static final Duration RETENTION = Duration.ofSeconds(5);
    private static final Duration SHORTEST = Duration.ofMinutes(1);
    private static final Duration LONGEST = Duration.ofDays(1);
    private static final int SAMPLES = 24;
    private static final double MIB = 1 << 20;

    /** Use that rose steadily from nothing would be half as much again. */
    private static final double MOST_GROWTH = 1.2;

    /** The most that any node uses, in bytes. The heap is what a full collection leaves. */
    public record Footprint(long disk, long heap) {}

    public Endurance {
        Paced.requireRate(rate);
        Settings.require(
                duration.compareTo(SHORTEST) >= 0 && duration.compareTo(LONGEST) <= 0,
                "the duration must be from 1 min to 24 h",
                duration);
    }

    public Figures run(Tactus tactus, Supplier<Footprint> gauge) {
        Space space = tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName(Benchmark.SPACE)
                .setRetention(Retention.newBuilder().setAge(Times.duration(RETENTION.toNanos())))
                .build());
        Overwrites load = new Overwrites(space);
        load.open();
        List<Footprint> samples = new ArrayList<>();
        List<Figures.Row> rows = new ArrayList<>();
        Clients writers = Paced.clients(space, load, rate, progress);
        long start = System.nanoTime();
        return writers.during(() -> {
            for (int sample = 1; sample <= SAMPLES; sample++) {
                writers.watch(
                        "writing",
                        duration.multipliedBy(sample).dividedBy(SAMPLES).minusNanos(System.nanoTime() - start));
                Footprint now = gauge.get();
                samples.add(now);
                rows.add(new Figures.Row(
                                Duration.ofNanos(System.nanoTime() - start).toSeconds() + " s")
                        .with("writtenMib", load.bytes() / MIB)
                        .with("diskMib", now.disk() / MIB)
                        .with("heapMib", now.heap() / MIB));
            }
            return new Figures(
                    rows,
                    levelsOff("disk", samples, Footprint::disk)
                            .and(levelsOff("heap", samples, Footprint::heap))
                            .and(load.check(1)));
        });
    }

    /** Compares peaks, since clean-up comes in waves. */
    static Report.Check levelsOff(String what, List<Footprint> samples, ToLongFunction<Footprint> use) {
        int split = samples.size() * 2 / 3;
        long before = samples.subList(0, split).stream().mapToLong(use).max().orElseThrow();
        long after = samples.subList(split, samples.size()).stream()
                .mapToLong(use)
                .max()
                .orElseThrow();
        boolean level = after <= before * MOST_GROWTH;
        return new Report.Check(
                level,
                "%s %s: at most %.0f MiB in the last third, and %.0f MiB before"
                        .formatted(what, level ? "levels off" : "keeps growing", after / MIB, before / MIB));
    }
}
