package dev.tactus.compare.workload;

import dev.tactus.bench.ThroughputReport.Check;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/** What some counters should hold. Their total alone would also be right if a system dropped whole transfers. */
final class ExpectedCounters {
    private final String name;
    private final AtomicLongArray expected;

    ExpectedCounters(String name, long[] opening) {
        this.name = name;
        this.expected = new AtomicLongArray(opening);
    }

    void add(int id, long delta) {
        expected.addAndGet(id, delta);
    }

    Check check(StoredCounters counters) throws Exception {
        long[] stored = counters.readAll();
        long total =
                IntStream.range(0, expected.length()).mapToLong(expected::get).sum();
        long right = IntStream.range(0, expected.length())
                .filter(id -> stored[id] == expected.get(id))
                .count();
        return Check.of("total of " + name, total, Arrays.stream(stored).sum())
                .and(Check.of("exact", expected.length(), right));
    }
}
