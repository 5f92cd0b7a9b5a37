package dev.tactus.compare;

import com.google.common.util.concurrent.Uninterruptibles;
import dev.tactus.bench.driver.CommitMeter;
import dev.tactus.compare.workload.ComparedLoad;
import java.time.Duration;
import java.util.ArrayList;
import java.util.List;
import java.util.concurrent.CompletableFuture;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.TimeoutException;

/** Threads that each commit one transaction after another. A failure ends the run, as its outcome may be unknown. */
final class Generator implements AutoCloseable {
    private final CommitMeter meter = new CommitMeter(System::nanoTime);
    private final List<Thread> threads = new ArrayList<>();
    private final CompletableFuture<Throwable> failure = new CompletableFuture<>();
    private volatile boolean stopping;

    Generator(ComparedLoad load, int clients) {
        for (int number = 0; number < clients; number++) {
            int client = number;
            Thread thread = new Thread(() -> runUntilStopped(load, client), "client-" + client);
            thread.setDaemon(true);
            threads.add(thread);
        }
        threads.forEach(Thread::start);
    }

    /** Gives what commits from now until that much later. */
    CommitMeter.Reading watch(Duration length) throws ExecutionException, InterruptedException {
        meter.reset();
        try {
            throw failed(failure.get(length.toNanos(), TimeUnit.NANOSECONDS));
        } catch (TimeoutException noFailure) {
            return meter.read();
        }
    }

    /** Waits for the transactions that are under way. */
    @Override
    public void close() throws ExecutionException {
        stopping = true;
        threads.forEach(Uninterruptibles::joinUninterruptibly);
        if (failure.isDone()) {
            throw failed(failure.join());
        }
    }

    private void runUntilStopped(ComparedLoad load, int client) {
        try {
            while (!stopping) {
                long start = System.nanoTime();
                load.commitOne(client);
                meter.committed(start);
            }
        } catch (Throwable failed) {
            failure.complete(failed);
        }
    }

    private static ExecutionException failed(Throwable cause) {
        return new ExecutionException("a transaction failed: " + cause, cause);
    }
}
