package dev.tactus.node.loop;

import com.google.common.base.Throwables;
import com.google.common.util.concurrent.Uninterruptibles;
import java.io.IOException;
import java.util.Objects;
import java.util.concurrent.Callable;
import java.util.concurrent.ExecutionException;
import java.util.concurrent.Executor;
import java.util.concurrent.LinkedBlockingQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;

/** One thread for tasks that block, run in order. The role that feeds it bounds its queue. */
public final class WorkerThread implements Executor, AutoCloseable {
    private final ThreadPoolExecutor thread;
    private final FailStop failStop;

    public WorkerThread(String name, FailStop failStop) {
        this(name, failStop, Thread.NORM_PRIORITY);
    }

    @SuppressWarnings("ThreadPriorityCheck") // Only latency depends on it.
    private WorkerThread(String name, FailStop failStop, int priority) {
        this.failStop = failStop;
        ThreadFactory factory = task -> {
            Thread made = new Thread(task, name);
            made.setPriority(priority);
            return made;
        };
        this.thread = new ThreadPoolExecutor(
                1,
                1,
                0,
                TimeUnit.SECONDS,
                new LinkedBlockingQueue<>(),
                factory,
                new ThreadPoolExecutor.DiscardPolicy());
    }

    /** A low-priority thread, for work that no hard run waits for. Linux needs {@code -XX:ThreadPriorityPolicy=1}. */
    public static WorkerThread background(String name, FailStop failStop) {
        return new WorkerThread(name, failStop, Thread.MIN_PRIORITY);
    }

    /** Runs a task and waits for it. Native threads that it starts inherit this one's priority. */
    public <T> T call(Callable<T> task) throws IOException {
        try {
            return Objects.requireNonNull(Uninterruptibles.getUninterruptibly(thread.submit(task)));
        } catch (ExecutionException failed) {
            Throwable cause = Objects.requireNonNull(failed.getCause());
            Throwables.throwIfInstanceOf(cause, IOException.class);
            Throwables.throwIfUnchecked(cause);
            throw new IOException(cause);
        }
    }

    @Override
    public void execute(Runnable task) {
        thread.execute(() -> failStop.guard(task));
    }

    /** Finishes the queued tasks, and drops any that come later. */
    @Override
    public void close() {
        thread.shutdown();
        Uninterruptibles.awaitTerminationUninterruptibly(thread);
    }
}
