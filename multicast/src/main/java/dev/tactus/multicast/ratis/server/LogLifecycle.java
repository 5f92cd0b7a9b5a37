package dev.tactus.multicast.ratis.server;

import dev.tactus.multicast.ratis.storage.CorruptionException;
import java.io.IOException;
import java.nio.file.FileSystemException;
import java.time.Duration;
import java.util.Deque;
import java.util.List;
import java.util.concurrent.ConcurrentLinkedDeque;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.RejectedExecutionHandler;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.apache.ratis.protocol.exceptions.ChecksumException;
import org.apache.ratis.thirdparty.com.google.common.base.Throwables;
import org.apache.ratis.util.function.CheckedRunnable;
import org.slf4j.Logger;
import org.slf4j.LoggerFactory;

/** Owns the threads and resources of one open log, until that is closed or fails. */
public final class LogLifecycle implements AutoCloseable {
    private static final Logger LOG = LoggerFactory.getLogger(LogLifecycle.class);
    private static final int STOP_SECONDS = 10;

    private final Consumer<Throwable> fatal;
    private final ThreadGroup threads;
    private final AtomicBoolean stopped = new AtomicBoolean();
    private final Deque<AutoCloseable> workers = new ConcurrentLinkedDeque<>();
    private final Deque<AutoCloseable> resources = new ConcurrentLinkedDeque<>();

    public LogLifecycle(String node, Consumer<Throwable> fatal) {
        this.fatal = fatal;
        threads = new ThreadGroup(node + "-log") {
            @Override
            public void uncaughtException(Thread thread, Throwable failure) {
                fail("thread " + thread.getName() + " died", failure);
            }
        };
    }

    /** An uncaught exception in a thread of this group fails the log. */
    public ThreadGroup threads() {
        return threads;
    }

    /**
     * Starts a thread with a bounded queue. Closing drops the queue but does not interrupt the running task, since an
     * interrupted write makes Ratis shut down under its own locks.
     */
    Executor worker(String job, int queueLength) {
        RejectedExecutionHandler full =
                (task, pool) -> fail("more than " + queueLength + " tasks wait for the " + job + " thread");
        ThreadPoolExecutor executor = new ThreadPoolExecutor(
                1, 1, 0, TimeUnit.SECONDS, new LinkedBlockingQueue<>(queueLength), factory(job), full);
        workers.push(() -> {
            executor.shutdown();
            executor.getQueue().clear();
            executor.awaitTermination(STOP_SECONDS, TimeUnit.SECONDS);
        });
        return executor;
    }

    /** Runs a task on a thread of its own, with a pause after each run, for as long as it returns true. */
    public void repeat(String job, Duration pause, BooleanSupplier task) {
        Thread thread = factory(job).newThread(() -> {
            try {
                while (!stopped() && task.getAsBoolean()) {
                    Thread.sleep(pause.toMillis());
                }
            } catch (InterruptedException closed) {
                Thread.currentThread().interrupt();
            }
        });
        workers.push(() -> {
            thread.interrupt();
            thread.join(TimeUnit.SECONDS.toMillis(STOP_SECONDS));
        });
        thread.start();
    }

    ThreadFactory factory(String job) {
        return task -> {
            Thread thread = new Thread(threads, task, threads.getName() + "-" + job);
            thread.setDaemon(true);
            return thread;
        };
    }

    /** Resources are closed after the workers have stopped, the last one first. */
    public <T extends AutoCloseable> T own(T resource) {
        resources.push(resource);
        return resource;
    }

    public boolean stopped() {
        return stopped.get();
    }

    public void fail(String what, Throwable cause) {
        String remedy = isCorruption(cause) ? "; it is damaged, so start the node again to have it checked" : "";
        end(new IOException("the log has failed: " + what + ": " + rootCause(cause) + remedy, cause));
    }

    /** Runs an action whose failure is fatal to the log, and returns whether the log still runs. */
    public boolean attempt(String whatFailed, CheckedRunnable<IOException> action) {
        try {
            action.run();
        } catch (IOException e) {
            fail(whatFailed, e);
        }
        return !stopped();
    }

    public static boolean isCorruption(Throwable failure) {
        return Throwables.getCausalChain(failure).stream()
                .anyMatch(link -> link instanceof CorruptionException || link instanceof ChecksumException);
    }

    public void fail(String why) {
        end(new IOException("the log has failed: " + why));
    }

    private void end(IOException failure) {
        if (stopped.compareAndSet(false, true)) {
            // The handler may close the log or exit, and both wait for the thread that failed.
            factory("fatal").newThread(() -> fatal.accept(failure)).start();
        }
    }

    /** The innermost cause, in one line. */
    public static String rootCause(Throwable failure) {
        Throwable root = Throwables.getRootCause(failure);
        String message = root.getMessage();
        // The message of a file system failure may be a bare path.
        boolean selfExplanatory = root instanceof IOException && !(root instanceof FileSystemException);
        return (selfExplanatory && message != null ? message : root.toString()).replaceAll("\\s*\\R\\s*", " ");
    }

    @Override
    public void close() {
        stopped.set(true);
        for (Deque<AutoCloseable> owned : List.of(workers, resources)) {
            for (AutoCloseable next; (next = owned.poll()) != null; ) {
                try {
                    next.close();
                } catch (InterruptedException e) {
                    Thread.currentThread().interrupt();
                } catch (Exception e) {
                    LOG.warn("The log did not close cleanly", e);
                }
            }
        }
    }
}
