package dev.tactus.multicast;

import java.time.Duration;

/**
 * The period in which a leader may answer from memory, because no other leader can be serving.
 *
 * <p>A batch that commits was accepted by a majority after it was sent, so any later leader is elected after that, and
 * then waits out the lease. Only here does safety rest on clocks: monotonic clocks must run within a tenth of one
 * another. A new leader may run another release, so these times may change only with the feature level.
 */
final class LeaderLease {
    private static final long WAIT_NANOS = Duration.ofMillis(600).toNanos();
    private static final long LENGTH_NANOS = Duration.ofMillis(540).toNanos();

    private final long starts;
    private long ends;

    /** @param alone whether this is the only coordinator, so that no other can hold a lease */
    LeaderLease(long elected, boolean alone) {
        this.starts = alone ? elected : elected + WAIT_NANOS;
        this.ends = elected;
    }

    /** Zero or negative once every earlier leader's lease has run out. */
    long nanosToStart(long now) {
        return starts - now;
    }

    void committed(long sentAt) {
        ends = sentAt + LENGTH_NANOS;
    }

    boolean holds(long now) {
        return nanosToStart(now) <= 0 && ends - now > 0;
    }
}
