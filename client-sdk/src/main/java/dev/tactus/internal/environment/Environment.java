package dev.tactus.internal.environment;

import java.util.List;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/**
 * A client's only source of time, randomness, threads and connections. Given the same events in the same order, a
 * client that is used through its async methods does the same things.
 *
 * <p>The <em>loop</em> runs the client's own tasks, one at a time. They never block, and never run application code.
 */
public interface Environment {
    /** Monotonic nanoseconds from an arbitrary origin. Called from any thread. */
    long nanoTime();

    /** 64 random bits, which must differ between clients. Called on the loop. */
    long randomLong();

    /**
     * Queues a task on the loop, behind those already queued and never within this call. Called from any thread.
     *
     * @throws java.util.concurrent.RejectedExecutionException if the task will not run because of {@link #close}
     */
    void execute(Runnable task);

    /** Runs a task on the loop after a delay. Called on the loop. */
    Timer schedule(long delayNanos, Runnable task);

    /** Runs application code, never within this call. Called from any thread, even after {@link #close}. */
    void runCallback(Runnable callback);

    /** Starts to open a stream to a node. Called on the loop; the listener is never called within this call. */
    Connection connect(String address, Connection.Listener listener);

    /** As {@link #connect}, at one of the hosts that {@link #resolve} gave for the address. */
    default Connection connectAt(String address, String host, Connection.Listener listener) {
        return connect(host, listener);
    }

    /**
     * Finds the hosts that an address stands for. It gives none if it cannot tell, or if the address is best dialled as
     * it is. Called on the loop, where it also answers, perhaps within this call.
     */
    default void resolve(String address, Consumer<List<String>> hosts) {
        hosts.accept(List.of());
    }

    /**
     * Gives hard runs a loop and callback threads that soft work cannot hold up, with the same clock. Called at most
     * once, from any thread. The client closes the result, unless that is this environment.
     */
    default Environment hardLane() {
        return this;
    }

    /** Frees the loop. Called on it, once, after every connection has been closed. */
    void close();

    /** A scheduled task. */
    interface Timer {
        /** Keeps the task from running, if it has not run. Called on the loop. */
        void cancel();

        static void cancelIfSet(@Nullable Timer timer) {
            if (timer != null) {
                timer.cancel();
            }
        }
    }
}
