package dev.tactus.bench;

import dev.tactus.Scan;
import dev.tactus.Space;
import dev.tactus.Tactus;
import dev.tactus.bench.driver.LoadDriver;
import dev.tactus.internal.format.Times;
import dev.tactus.v1.CreateSpaceRequest;
import dev.tactus.v1.Retention;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.ThreadLocalRandom;
import java.util.concurrent.atomic.AtomicLong;
import java.util.function.Supplier;
import java.util.function.ToLongFunction;

/**
 * Overwrites the same keys for long, and tells whether the nodes' disk and heap level off. It deletes nothing.
 *
 * @param rate transactions a second
 */
public record OverwriteBenchmark(int rate, Duration duration, PrintStream progress) {
    private static final Duration RETENTION = Duration.ofSeconds(5);
    private static final Duration SHORTEST = Duration.ofMinutes(1);
    private static final Duration LONGEST = Duration.ofDays(1);
    private static final int KEYS = 10_000;
    private static final int KEYS_PER_TRANSACTION = 10;
    private static final int VALUE_BYTES = 1 << 10;
    private static final int SAMPLES = 24;
    private static final double MIB = 1 << 20;

    /** The last third's peak may be this many times the earlier one. Steady growth from nothing would give 1.5. */
    private static final double MOST_GROWTH = 1.2;

    /** The most that any node uses, in bytes. The heap is what a full collection leaves. */
    public record ResourceUse(long disk, long heap) {}

    public OverwriteBenchmark {
        BenchSettings.requireRate(rate);
        BenchSettings.require(
                duration.compareTo(SHORTEST) >= 0 && duration.compareTo(LONGEST) <= 0,
                "the duration must be from 1 min to 24 h",
                duration);
    }

    public ResultTable run(Tactus tactus, Supplier<ResourceUse> gauge) {
        Space space = tactus.createSpace(CreateSpaceRequest.newBuilder()
                .setName(BenchSpaces.NAME)
                .setRetention(Retention.newBuilder().setAge(Times.duration(RETENTION.toNanos())))
                .build());
        AtomicLong written = new AtomicLong();
        while (written.get() < KEYS) {
            write(space, written, KEYS / 10);
        }
        List<ResourceUse> samples = new ArrayList<>();
        List<ResultTable.Row> rows = new ArrayList<>();
        long start = System.nanoTime();
        try (LoadDriver writers = LoadDriver.atRate(rate, client -> write(space, written, KEYS_PER_TRANSACTION))) {
            for (int sample = 1; sample <= SAMPLES; sample++) {
                Duration due = duration.multipliedBy(sample).dividedBy(SAMPLES);
                writers.measure("writing", due.minusNanos(System.nanoTime() - start), progress);
                ResourceUse now = gauge.get();
                samples.add(now);
                long seconds = Duration.ofNanos(System.nanoTime() - start).toSeconds();
                rows.add(new ResultTable.Row(seconds + " s")
                        .with("writtenMib", written.get() * VALUE_BYTES / MIB)
                        .with("diskMib", now.disk() / MIB)
                        .with("heapMib", now.heap() / MIB));
            }
            ResultCheck disk = levelsOff("disk", samples, ResourceUse::disk);
            ResultCheck heap = levelsOff("heap", samples, ResourceUse::heap);
            long keys = space.cursor(Scan.all()).stream().count();
            return new ResultTable(rows, disk.and(heap).and(ResultCheck.of("keys", KEYS, keys)));
        }
    }

    /** Writes the next keys in turn, with bytes that do not compress. */
    private static boolean write(Space space, AtomicLong written, int count) {
        long first = written.getAndAdd(count);
        return space.run(tx -> {
            for (long key = first; key < first + count; key++) {
                byte[] value = new byte[VALUE_BYTES];
                ThreadLocalRandom.current().nextBytes(value);
                tx.put("key/" + key % KEYS, value);
            }
            return true;
        });
    }

    /** Compares peaks, since clean-up comes in waves. */
    static ResultCheck levelsOff(String what, List<ResourceUse> samples, ToLongFunction<ResourceUse> use) {
        int split = samples.size() * 2 / 3;
        long before = peak(samples.subList(0, split), use);
        long after = peak(samples.subList(split, samples.size()), use);
        boolean level = after <= before * MOST_GROWTH;
        return new ResultCheck(
                level,
                "%s %s: at most %.0f MiB in the last third, and %.0f MiB before"
                        .formatted(what, level ? "levels off" : "keeps growing", after / MIB, before / MIB));
    }

    private static long peak(List<ResourceUse> samples, ToLongFunction<ResourceUse> use) {
        return samples.stream().mapToLong(use).max().orElseThrow();
    }
}
