package dev.tactus.bench.driver;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** How long a client waits before its next transaction. */
public interface Pacing {
    Pacing NONE = () -> 0;

    long delayNanos();

    /** Holds all clients together to a rate. Lost time is not made up, so no burst follows a stall. */
    static Pacing rate(int perSecond) {
        long interval = Duration.ofSeconds(1).toNanos() / perSecond;
        AtomicLong lastSlot = new AtomicLong(System.nanoTime());
        return () -> {
            long now = System.nanoTime();
            return lastSlot.updateAndGet(slot -> now + Math.max(0, slot + interval - now)) - now;
        };
    }

    /** Starts all clients at the same instants, a period apart, so that their transactions overlap. */
    static Pacing together(Duration period) {
        return () -> period.toNanos() - Math.floorMod(System.nanoTime(), period.toNanos());
    }
}
