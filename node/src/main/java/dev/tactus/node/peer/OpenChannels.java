package dev.tactus.node.peer;

import static java.util.concurrent.TimeUnit.NANOSECONDS;
import static java.util.concurrent.TimeUnit.SECONDS;

import io.grpc.ManagedChannel;
import io.grpc.ManagedChannelBuilder;
import java.util.ArrayList;
import java.util.List;
import org.jspecify.annotations.Nullable;

/**
 * Tracks the gRPC channels of one loop, so that they terminate before the loop does. gRPC may finish a shutdown on its
 * name-resolver thread, and panics if the loop has stopped by then.
 */
public final class OpenChannels implements AutoCloseable {
    private static final long SHUTDOWN_NANOS = SECONDS.toNanos(2);

    private final List<ManagedChannel> open = new ArrayList<>();
    private boolean closed;

    /** Returns null once this is closed. */
    synchronized @Nullable ManagedChannel open(ManagedChannelBuilder<?> builder) {
        if (closed) {
            return null;
        }
        open.removeIf(ManagedChannel::isTerminated);
        ManagedChannel channel = builder.build();
        open.add(channel);
        return channel;
    }

    /** Call it from another thread than the loop's. */
    @Override
    public void close() {
        List<ManagedChannel> last;
        synchronized (this) {
            closed = true;
            last = List.copyOf(open);
        }
        shutDown(last);
    }

    /** Shuts channels down, and waits a little for them to end. */
    public static void shutDown(List<ManagedChannel> channels) {
        channels.forEach(ManagedChannel::shutdownNow);
        long deadline = System.nanoTime() + SHUTDOWN_NANOS;
        try {
            for (ManagedChannel channel : channels) {
                channel.awaitTermination(deadline - System.nanoTime(), NANOSECONDS);
            }
        } catch (InterruptedException interrupted) {
            Thread.currentThread().interrupt();
        }
    }
}
