package dev.tactus.faults;

import static java.util.concurrent.TimeUnit.MILLISECONDS;

import dev.tactus.Cursor;
import dev.tactus.Entry;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Tactus;
import dev.tactus.Value;
import dev.tactus.bench.driver.LoadDriver;
import java.time.Duration;
import java.util.List;
import java.util.Locale;
import java.util.Set;
import java.util.SortedSet;
import java.util.TreeSet;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ConcurrentHashMap;
import java.util.concurrent.atomic.AtomicInteger;

/**
 * Writes keys that nothing overwrites, and remembers which commits were acknowledged, so that a lost one shows right
 * after the fault that lost it. It has a space of its own, which is not in the history. Thread-safe.
 */
final class AcknowledgedWrites implements AutoCloseable {
    private static final String SPACE = "acknowledged";
    private static final Duration PACE = Duration.ofMillis(200);
    private static final Duration DEADLINE = Duration.ofSeconds(3);
    private static final Options READ = Options.within(Duration.ofSeconds(10));

    private final Tactus client;
    private final AtomicInteger keys = new AtomicInteger();
    private final Set<String> acknowledged = ConcurrentHashMap.newKeySet();
    private final LoadDriver writer = new LoadDriver();

    AcknowledgedWrites(List<String> addresses) {
        client = Tactus.connect(addresses.toArray(String[]::new));
    }

    /** Creates the space, and writes a few keys a second from now on. */
    void start() {
        client.createSpace(SPACE);
        writer.start(1, PACE::toNanos, number -> write(newKey()));
    }

    String newKey() {
        return String.format(Locale.ROOT, "acknowledged/%08d", keys.incrementAndGet());
    }

    /**
     * Returns whether the commit was acknowledged within its deadline. A later acknowledgement is remembered too, but not
     * waited for, since the SDK asks a stalled cluster for the outcome for minutes.
     */
    boolean write(String key) {
        return client.space(SPACE)
                .runAsync(Options.within(DEADLINE), tx -> {
                    tx.put(key, key);
                    return CompletableFuture.completedFuture(true);
                })
                .thenApply(committed -> acknowledged.add(key))
                .exceptionally(failed -> false)
                .completeOnTimeout(false, DEADLINE.toMillis(), MILLISECONDS)
                .join();
    }

    int count() {
        return acknowledged.size();
    }

    /** The keys that were acknowledged before this call, and that the cluster does not have as they were written. */
    SortedSet<String> missing() {
        SortedSet<String> missing = new TreeSet<>(acknowledged);
        try (Cursor cursor = client.space(SPACE).cursor(READ, Scan.all())) {
            for (Entry entry : cursor) {
                if (entry.value().equals(Value.of(entry.key()))) {
                    missing.remove(entry.key());
                }
            }
        }
        return missing;
    }

    @Override
    public void close() {
        var unused = writer.stop();
        client.close();
    }
}
