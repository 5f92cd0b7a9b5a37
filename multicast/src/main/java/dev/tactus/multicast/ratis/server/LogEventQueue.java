package dev.tactus.multicast.ratis.server;

import dev.tactus.clock.Loop;
import dev.tactus.internal.v1.Batch;
import dev.tactus.multicast.OrderedLog;
import java.io.ByteArrayInputStream;
import java.util.ArrayDeque;
import java.util.Queue;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** Carries the log's events to the listener in order, with at most one task in the loop's queue. */
public final class LogEventQueue {
    static final int MAX_BATCHES = 1024;
    private static final int MAX_BYTES = 8 << 20;
    /** After this many events the loop's other tasks get a turn. */
    private static final int EVENTS_PER_TASK = 64;

    private static final long RECHECK_MILLIS = 100;

    private final Loop loop;
    private final LogLifecycle lifecycle;

    // Guarded by this.
    private final Queue<Event> queue = new ArrayDeque<>();
    private long bytes;
    private boolean scheduled;
    private OrderedLog.@Nullable Listener listener;

    // Owned by the loop.
    private long reported;

    private record Event(int bytes, Consumer<OrderedLog.Listener> report) {}

    public LogEventQueue(Loop loop, LogLifecycle lifecycle) {
        this.loop = loop;
        this.lifecycle = lifecycle;
    }

    public synchronized void start(OrderedLog.Listener first) {
        if (listener != null) {
            throw new IllegalStateException("the log has already been started");
        }
        listener = first;
        schedule();
    }

    /** The position of the last batch or snapshot that the listener was given. Call it on the loop. */
    public long reported() {
        return reported;
    }

    /** Blocks while the listener is far behind. Other events must not block, since they come under Ratis's locks. */
    synchronized void committed(long position, Batch batch, int size) throws InterruptedException {
        while (!lifecycle.stopped() && (queue.size() >= MAX_BATCHES || bytes >= MAX_BYTES)) {
            wait(RECHECK_MILLIS);
        }
        add(size, to -> {
            reported = position;
            to.committed(position, batch);
        });
    }

    void restore(long position, ByteArrayInputStream snapshot) {
        add(snapshot.available(), to -> {
            reported = position;
            lifecycle.attempt(
                    "cannot restore the snapshot at position " + position, () -> to.restore(position, snapshot));
        });
    }

    void elected(long term) {
        add(0, to -> to.elected(term));
    }

    void deposed() {
        add(0, OrderedLog.Listener::deposed);
    }

    private synchronized void add(int size, Consumer<OrderedLog.Listener> report) {
        if (!lifecycle.stopped()) {
            queue.add(new Event(size, report));
            bytes += size;
            schedule();
        }
    }

    private synchronized void schedule() {
        OrderedLog.Listener to = listener;
        if (to != null && !scheduled && !queue.isEmpty() && !lifecycle.stopped()) {
            scheduled = true;
            loop.execute(() -> drain(to));
        }
    }

    private void drain(OrderedLog.Listener to) {
        Event event;
        for (int i = 0; i < EVENTS_PER_TASK && !lifecycle.stopped() && (event = take()) != null; i++) {
            event.report().accept(to);
        }
        synchronized (this) {
            scheduled = false;
            schedule();
            notifyAll();
        }
    }

    private synchronized @Nullable Event take() {
        Event event = queue.poll();
        if (event != null) {
            bytes -= event.bytes();
        }
        return event;
    }
}
