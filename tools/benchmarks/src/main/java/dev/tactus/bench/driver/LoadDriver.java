package dev.tactus.bench.driver;

import static java.util.concurrent.TimeUnit.NANOSECONDS;

import dev.tactus.OutcomeUnknownException;
import dev.tactus.TactusException;
import java.io.PrintStream;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.CompletionException;
import java.util.concurrent.CountDownLatch;
import java.util.concurrent.atomic.AtomicReference;
import java.util.function.Supplier;
import org.jspecify.annotations.Nullable;

/**
 * Runs clients that each do one transaction at a time, and times their commits. One thread starts and stops them.
 *
 * <p>A transaction that is known to have had no effect counts as a failure, and its client goes on. Any other
 * exception stops all clients, since no result could be checked after it, and is thrown by the next {@link #measure}
 * or by {@link #close}.
 */
public final class LoadDriver implements AutoCloseable {
    private static final long PROGRESS_NANOS = Duration.ofSeconds(2).toNanos();
    private static final int PACED_THREADS = 16;

    /** The work of the clients that have threads. */
    public interface Work {
        /** Runs one transaction for the client with this number, and tells whether to count it as a commit. */
        boolean runOnce(int client) throws InterruptedException;
    }

    private final CommitMeter meter = new CommitMeter(System::nanoTime);
    private final List<CompletableFuture<Boolean>> clients = new ArrayList<>();
    private final CountDownLatch failed = new CountDownLatch(1);
    private final AtomicReference<@Nullable Throwable> unreported = new AtomicReference<>();
    private volatile boolean stopping;

    /** Starts enough clients to run transactions at a fixed rate, while something else is measured. */
    public static LoadDriver atRate(int perSecond, Work work) {
        return new LoadDriver().start(Math.min(PACED_THREADS, perSecond), Pacing.rate(perSecond), work);
    }

    public CommitMeter meter() {
        return meter;
    }

    /** Starts clients, numbered from 0, on a thread each. */
    public LoadDriver start(int count, Pacing pacing, Work work) {
        for (int number = 0; number < count; number++) {
            int client = number;
            CompletableFuture<Boolean> ended = newClient();
            Thread thread = new Thread(() -> loop(client, pacing, work, ended), "tactus-client-" + client);
            thread.setDaemon(true);
            thread.start();
        }
        return this;
    }

    /** Starts clients without threads: waking hundreds of those would take the processors from the cluster. */
    public LoadDriver startAsync(int count, Supplier<CompletableFuture<?>> transaction) {
        for (int number = 0; number < count; number++) {
            loopAsync(transaction, newClient());
        }
        return this;
    }

    /** Returns what commits from now until that much later. */
    public CommitMeter.Reading measure(Duration length) {
        meter.reset();
        return readAfter(length.toNanos());
    }

    /** As {@link #measure(Duration)}, and prints the rate every few seconds. */
    public CommitMeter.Reading measure(String phase, Duration length, PrintStream progress) {
        meter.reset();
        CommitMeter.Reading last = meter.read();
        while (last.nanos() < length.toNanos()) {
            CommitMeter.Reading now = readAfter(Math.min(length.toNanos() - last.nanos(), PROGRESS_NANOS));
            progress.printf(
                    "  %-10s %4d s %,9.0f commits/s%n",
                    phase, NANOSECONDS.toSeconds(now.nanos()), now.commitsPerSecondSince(last));
            if (now.failures() > last.failures()) {
                progress.printf(
                        "  %,d failed, the last with: %s%n", now.failures() - last.failures(), now.lastFailure());
            }
            last = now;
        }
        return last;
    }

    /** Lets no more transactions begin. The result completes when those under way have ended. */
    public CompletableFuture<Void> stop() {
        stopping = true;
        return CompletableFuture.allOf(clients.toArray(CompletableFuture<?>[]::new));
    }

    /** Stops the clients, and waits for the transactions that are under way. */
    @Override
    public void close() {
        stop().join();
        throwIfFailed();
    }

    private CompletableFuture<Boolean> newClient() {
        CompletableFuture<Boolean> ended = new CompletableFuture<>();
        clients.add(ended);
        return ended;
    }

    private void loop(int client, Pacing pacing, Work work, CompletableFuture<Boolean> ended) {
        while (!stopping) {
            try {
                NANOSECONDS.sleep(pacing.delayNanos());
                long began = System.nanoTime();
                if (!stopping && work.runOnce(client)) {
                    meter.committed(began);
                }
            } catch (InterruptedException | RuntimeException | Error failure) {
                onFailure(failure);
            }
        }
        ended.complete(true);
    }

    private void loopAsync(Supplier<CompletableFuture<?>> transaction, CompletableFuture<Boolean> ended) {
        if (stopping) {
            ended.complete(true);
            return;
        }
        long began = System.nanoTime();
        var unused = transaction.get().whenComplete((result, failure) -> {
            if (failure == null) {
                meter.committed(began);
            } else {
                onFailure(failure);
            }
            loopAsync(transaction, ended);
        });
    }

    private synchronized void onFailure(Throwable failure) {
        if (failure instanceof TactusException known && !(known instanceof OutcomeUnknownException)) {
            meter.failed(known);
        } else if (failed.getCount() > 0) {
            stopping = true;
            unreported.set(failure);
            failed.countDown();
        }
    }

    private CommitMeter.Reading readAfter(long nanos) {
        try {
            if (failed.await(nanos, NANOSECONDS)) {
                throwIfFailed();
            }
            return meter.read();
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException("the benchmark was interrupted");
        }
    }

    /** Throws only once, because try-with-resources cannot take the same exception from its body and from close. */
    private void throwIfFailed() {
        Throwable failure = unreported.getAndSet(null);
        if (failure != null) {
            throw failure instanceof RuntimeException unchecked ? unchecked : new CompletionException(failure);
        }
    }
}
