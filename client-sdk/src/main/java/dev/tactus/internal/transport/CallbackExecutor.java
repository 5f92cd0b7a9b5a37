package dev.tactus.internal.transport;

import java.util.Queue;
import java.util.concurrent.ConcurrentLinkedQueue;
import java.util.concurrent.Executor;
import java.util.concurrent.SynchronousQueue;
import java.util.concurrent.ThreadFactory;
import java.util.concurrent.ThreadPoolExecutor;
import java.util.concurrent.TimeUnit;
import java.util.concurrent.atomic.AtomicBoolean;

/**
 * Runs application callbacks so that none ever waits behind one that blocks.
 *
 * <p>A fixed pool would deadlock once all its threads waited for queued callbacks, and a cached pool alone would start
 * a thread for each callback of a burst. Here a worker that leaves callbacks in the queue first makes sure that one
 * more worker is starting. Idle threads end by themselves, so there is nothing to close.
 */
final class CallbackExecutor implements Executor {
    private static final long IDLE_SECONDS = 5;

    private final Queue<Runnable> queue = new ConcurrentLinkedQueue<>();
    private final AtomicBoolean workerStarting = new AtomicBoolean();
    private final Executor threads;

    CallbackExecutor(ThreadFactory factory) {
        threads = new ThreadPoolExecutor(
                0, Integer.MAX_VALUE, IDLE_SECONDS, TimeUnit.SECONDS, new SynchronousQueue<>(), factory);
    }

    @Override
    public void execute(Runnable callback) {
        queue.add(callback);
        startWorker();
    }

    private void startWorker() {
        if (workerStarting.compareAndSet(false, true)) {
            try {
                threads.execute(this::work);
            } catch (OutOfMemoryError noThread) {
                // The callback stays queued for a running worker, or for the next that can be started.
                workerStarting.set(false);
            }
        }
    }

    private void work() {
        workerStarting.set(false);
        for (Runnable callback = queue.poll(); callback != null; callback = queue.poll()) {
            if (!queue.isEmpty()) {
                startWorker();
            }
            callback.run();
            // An interrupt that one callback left behind is not meant for the next.
            Thread.interrupted();
        }
    }
}
