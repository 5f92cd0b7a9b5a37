package dev.tactus.simulator.world;

import java.time.Duration;
import java.util.List;
import java.util.PriorityQueue;
import java.util.Random;
import java.util.concurrent.CompletableFuture;
import java.util.function.BooleanSupplier;
import java.util.function.Consumer;
import org.jspecify.annotations.Nullable;

/** The simulation's event loop: true time, the seeded random generator, and the queue of future events. */
public final class World {
    /** Far more than any burst of real work: this many events with no time passing is a livelock. */
    private static final int EVENTS_PER_INSTANT = 5_000_000;

    private record Event(long time, long order, Runnable task) implements Comparable<Event> {
        @Override
        public int compareTo(Event other) {
            return time != other.time ? Long.compare(time, other.time) : Long.compare(order, other.order);
        }
    }

    private final PriorityQueue<Event> events = new PriorityQueue<>();

    /** This class's algorithm is fixed by its specification, so a seed means the same on every JDK. */
    private final Random random;

    private @Nullable Consumer<String> tracer;
    private long now;
    private long order;
    private long digest;
    private int eventsThisInstant;

    public World(long seed) {
        // Neighbouring seeds would otherwise begin with nearly the same draws.
        this.random = new Random(Long.rotateLeft(seed * 0x9E3779B97F4A7C15L, 29));
    }

    /** Nanoseconds since the world began. */
    public long now() {
        return now;
    }

    public Random random() {
        return random;
    }

    /** From {@code least} to {@code most}, both included. */
    public long between(long least, long most) {
        return least + Math.floorMod(random.nextLong(), most - least + 1);
    }

    public long between(Duration least, Duration most) {
        return between(least.toNanos(), most.toNanos());
    }

    /** From one nanosecond up to a duration, with each order of magnitude as likely as the next. */
    public long anyScale(Duration most) {
        long nanos = most.toNanos();
        return between(1, Math.max(1, nanos >> between(0, Long.SIZE - Long.numberOfLeadingZeros(nanos))));
    }

    public boolean chance(double probability) {
        return random.nextDouble() < probability;
    }

    public <T> T pick(List<T> choices) {
        return choices.get(random.nextInt(choices.size()));
    }

    /** Tasks due at the same time run in the order in which they were added. */
    public void after(long delayNanos, Runnable task) {
        events.add(new Event(now + Math.max(0, delayNanos), order++, task));
    }

    public void runFor(Duration duration) {
        runUntil(() -> false, duration);
    }

    /** Returns whether the condition came to hold within the limit. */
    public boolean runUntil(BooleanSupplier condition, Duration limit) {
        long end = now + limit.toNanos();
        while (!condition.getAsBoolean()) {
            if (events.isEmpty() || events.peek().time() > end) {
                now = end;
                return false;
            }
            Event event = events.remove();
            eventsThisInstant = event.time() == now ? eventsThisInstant + 1 : 0;
            if (eventsThisInstant > EVENTS_PER_INSTANT) {
                throw new IllegalStateException("the cluster is spinning without letting time pass");
            }
            now = event.time();
            observe(now + event.order());
            event.task().run();
        }
        return true;
    }

    /** Lets time pass until a future is done, for at most a minute. */
    public <T> T await(String what, CompletableFuture<T> future) {
        if (!runUntil(future::isDone, Duration.ofMinutes(1))) {
            throw new IllegalStateException(what + " did not end");
        }
        return future.join();
    }

    /** A hash of every event and message so far. Two runs of one seed must agree on it. */
    public long digest() {
        return digest;
    }

    public void traceTo(Consumer<String> lines) {
        tracer = lines;
    }

    public boolean tracing() {
        return tracer != null;
    }

    public void trace(String line) {
        if (tracer != null) {
            tracer.accept("%d.%06d %s".formatted(now / 1_000_000_000, now / 1_000 % 1_000_000, line));
        }
    }

    void observe(long fact) {
        digest = (digest ^ fact) * 0x100000001B3L + (digest >>> 29);
    }
}
