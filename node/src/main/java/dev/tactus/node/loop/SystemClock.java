package dev.tactus.node.loop;

import dev.tactus.clock.Clock;
import java.time.Instant;
import java.time.temporal.ChronoUnit;

/** The operating system's clocks. */
public final class SystemClock implements Clock {
    @Override
    public long monotonicNanos() {
        return System.nanoTime();
    }

    @Override
    public long wallNanos() {
        return ChronoUnit.NANOS.between(Instant.EPOCH, Instant.now());
    }
}
