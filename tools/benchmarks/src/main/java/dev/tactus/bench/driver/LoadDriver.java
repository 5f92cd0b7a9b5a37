package dev.tactus.bench.driver;

import dev.tactus.OutcomeUnknownException;
import dev.tactus.Space;
import dev.tactus.TactusException;
import dev.tactus.bench.BenchLoad;
import dev.tactus.bench.RetryCountingSpace;
import java.io.PrintStream;
import java.time.Duration;
import java.util.concurrent.CancellationException;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutorService;
import java.util.concurrent.Executors;
import java.util.concurrent.TimeUnit;
import java.util.function.IntFunction;
import java.util.function.Supplier;
import java.util.stream.IntStream;

/** The clients of one run. Each does one transaction at a time. */
public final class LoadDriver {
    private static final Duration PROGRESS_INTERVAL = Duration.ofSeconds(2);

    private final BenchLoad load;
    private final int count;
    private final PrintStream progress;
    private final CommitMeter meter = new CommitMeter(System::nanoTime);
    private final RetryCountingSpace session;
    private volatile boolean stopping;

    public LoadDriver(Space space, BenchLoad load, int count, PrintStream progress) {
        this.load = load;
        this.count = count;
        this.progress = progress;
        this.session = new RetryCountingSpace(space, meter::retried);
    }

    /** What to do while the threads run. */
    public interface Phases<T> {
        T run() throws InterruptedException;
    }

    public CommitMeter.Reading measure(Duration warmUp, Duration duration) {
        return during(() -> {
            watch("warming up", warmUp);
            return watch("measuring", duration);
        });
    }

    public <T> T during(Phases<T> phases) {
        ExecutorService threads = Executors.newFixedThreadPool(count);
        try {
            return during(thread -> CompletableFuture.runAsync(() -> runUntilStopped(thread), threads), phases);
        } finally {
            threads.shutdownNow();
        }
    }

    /** Hundreds of clients then need no threads, whose waking would take the processors from the cluster. */
    public <T> T duringAsync(Supplier<CompletableFuture<?>> transaction, Phases<T> phases) {
        return during(
                unused -> {
                    CompletableFuture<Void> stopped = new CompletableFuture<>();
                    chain(transaction, stopped);
                    return stopped;
                },
                phases);
    }

    @SuppressWarnings("FutureReturnValueIgnored") // Every outcome ends in the meter or in stopped.
    private void chain(Supplier<CompletableFuture<?>> transaction, CompletableFuture<Void> stopped) {
        if (stopping) {
            stopped.complete(null);
            return;
        }
        long start = System.nanoTime();
        transaction.get().whenComplete((unused, failure) -> {
            if (failure == null) {
                meter.committed(start);
            } else if (failure instanceof TactusException known && !(known instanceof OutcomeUnknownException)) {
                meter.failed(known);
            } else {
                stopping = true;
                stopped.completeExceptionally(failure);
            }
            chain(transaction, stopped);
        });
    }

    private <T> T during(IntFunction<CompletableFuture<?>> client, Phases<T> phases) {
        try {
            CompletableFuture<?>[] clients =
                    IntStream.range(0, count).mapToObj(client).toArray(CompletableFuture<?>[]::new);
            T result = phases.run();
            stopping = true;
            CompletableFuture.allOf(clients).join();
            return result;
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
            throw new CancellationException("the benchmark was interrupted");
        } finally {
            stopping = true;
        }
    }

    /** Shows progress for a while, and returns what was committed meanwhile. */
    public CommitMeter.Reading watch(String phase, Duration length) throws InterruptedException {
        meter.reset();
        long start = System.nanoTime();
        CommitMeter.Reading last = meter.read();
        for (long left = length.toNanos(); left > 0 && !stopping; left = start + length.toNanos() - System.nanoTime()) {
            TimeUnit.NANOSECONDS.sleep(Math.min(left, PROGRESS_INTERVAL.toNanos()));
            CommitMeter.Reading now = meter.read();
            progress.printf(
                    "  %-10s %4d s %,9.0f commits/s%n",
                    phase, TimeUnit.NANOSECONDS.toSeconds(System.nanoTime() - start), now.commitsPerSecondSince(last));
            if (now.failures() > last.failures()) {
                progress.printf(
                        "  %,d failed, the last with: %s%n", now.failures() - last.failures(), now.lastFailure());
            }
            last = now;
        }
        return meter.read();
    }

    private void runUntilStopped(int thread) {
        try {
            while (!stopping) {
                long start = System.nanoTime();
                try {
                    if (load.runOnce(thread, session)) {
                        meter.committed(start);
                    }
                } catch (OutcomeUnknownException unknown) {
                    // No total could be checked after this.
                    throw unknown;
                } catch (TactusException failure) {
                    meter.failed(failure);
                }
            }
        } catch (InterruptedException e) {
            Thread.currentThread().interrupt();
        } finally {
            // Anything else that ends a client is a fault, and ends the run.
            stopping = true;
        }
    }
}
