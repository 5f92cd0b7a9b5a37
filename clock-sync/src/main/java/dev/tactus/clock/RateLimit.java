package dev.tactus.clock;

import java.time.Duration;
import java.util.concurrent.atomic.AtomicLong;

/** Lets something happen at most once in an interval, such as a warning that traffic could repeat. Thread-safe. */
public final class RateLimit {
    private final long intervalNanos;
    private final AtomicLong nextAllowed;

    /** @param now the monotonic clock, as in every later call */
    public RateLimit(Duration interval, long now) {
        this.intervalNanos = interval.toNanos();
        this.nextAllowed = new AtomicLong(now);
    }

    /** True the first time, and then once the interval has passed since it was last true. */
    public boolean tryAcquire(long now) {
        long next = nextAllowed.get();
        return now - next >= 0 && nextAllowed.compareAndSet(next, now + intervalNanos);
    }
}
