package dev.tactus.compare.workload;

import dev.tactus.bench.ResultCheck;
import dev.tactus.examples.bank.Posting;
import java.util.Arrays;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.stream.IntStream;

/** What each counter should hold. A check of their total alone would pass if a system dropped whole transfers. */
final class ExpectedCounters {
    private final String name;
    private final StoredCounters counters;
    private final AtomicLongArray expected;

    ExpectedCounters(String name, StoredCounters counters, long[] opening) {
        this.name = name;
        this.counters = counters;
        this.expected = new AtomicLongArray(opening);
    }

    void add(Posting posting) {
        expected.addAndGet(posting.id(), posting.delta());
    }

    ResultCheck check() throws Exception {
        long[] stored = counters.readAll();
        long total =
                IntStream.range(0, expected.length()).mapToLong(expected::get).sum();
        long right = IntStream.range(0, expected.length())
                .filter(id -> stored[id] == expected.get(id))
                .count();
        return ResultCheck.of("total of " + name, total, Arrays.stream(stored).sum())
                .and(ResultCheck.of("exact", expected.length(), right));
    }
}
