package dev.tactus.integration;

import static org.assertj.core.api.Assertions.assertThat;

import dev.tactus.Key;
import dev.tactus.Options;
import dev.tactus.Scan;
import dev.tactus.Space;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicLongArray;
import java.util.concurrent.locks.LockSupport;
import java.util.stream.IntStream;

/**
 * Clients that move money and count their own commits in the same transactions. A commit that is lost
 * or applied twice leaves a stored count that differs from the client's.
 */
final class CommitCountingLoad implements AutoCloseable {
    private static final int CLIENTS = 8;
    private static final int ACCOUNTS = 50;
    private static final Duration TIMEOUT = Duration.ofMinutes(2);
    private static final Options PATIENT = Options.within(TIMEOUT);

    private final Space space;
    private final ExecutorService threads = Executors.newFixedThreadPool(CLIENTS);
    private final AtomicLongArray acknowledged = new AtomicLongArray(CLIENTS);
    private final List<CompletableFuture<Void>> clients = new ArrayList<>();
    private volatile boolean stopping;

    CommitCountingLoad(Space space) {
        this.space = space;
        for (int i = 0; i < CLIENTS; i++) {
            int client = i;
            clients.add(CompletableFuture.runAsync(() -> work(client), threads));
        }
        awaitProgress();
    }

    /** Waits until every client has committed some more. */
    void awaitProgress() {
        long deadline = System.nanoTime() + TIMEOUT.toNanos();
        long[] wanted = IntStream.range(0, CLIENTS)
                .mapToLong(client -> acknowledged.get(client) + 10)
                .toArray();
        while (IntStream.range(0, CLIENTS).anyMatch(client -> acknowledged.get(client) < wanted[client])) {
            clients.stream().filter(CompletableFuture::isDone).forEach(CompletableFuture::join);
            assertThat(deadline - System.nanoTime())
                    .as("time left for the clients to make progress")
                    .isPositive();
            LockSupport.parkNanos(TimeUnit.MILLISECONDS.toNanos(20));
        }
    }

    /** Stops the clients, and compares what is stored with what they were told. */
    void verify() {
        stopping = true;
        clients.forEach(CompletableFuture::join);
        space.read(PATIENT, tx -> {
            for (int client = 0; client < CLIENTS; client++) {
                assertThat(tx.get(count(client))).contains(acknowledged.get(client));
            }
            assertThat(tx.scan(Scan.prefix("account/")).entries().stream()
                            .mapToLong(entry -> entry.value().asNumber())
                            .sum())
                    .isZero();
            assertThat(tx.scan(Scan.prefix("receipt/").limit(10_000)).entries()).hasSize(CLIENTS);
            return true;
        });
    }

    @Override
    public void close() {
        stopping = true;
        threads.shutdownNow();
    }

    private void work(int client) {
        while (!stopping) {
            long turn = acknowledged.get(client);
            Key<Long> from = Key.number("account/" + (turn * 7 + client) % ACCOUNTS);
            Key<Long> to = Key.number("account/" + (turn * 11 + client * 3L) % ACCOUNTS);
            space.update(PATIENT, tx -> {
                long count = tx.get(count(client)).orElse(0L);
                tx.put(count(client), count + 1);
                tx.put(from, tx.get(from).orElse(0L) - 5);
                tx.put(to, tx.get(to).orElse(0L) + 5);
                tx.delete("receipt/" + client + "/" + count);
                tx.put("receipt/" + client + "/" + (count + 1), "x".repeat(200));
            });
            acknowledged.incrementAndGet(client);
        }
    }

    private static Key<Long> count(int client) {
        return Key.number("count/" + client);
    }
}
