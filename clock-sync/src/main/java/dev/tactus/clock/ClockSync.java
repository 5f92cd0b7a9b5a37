package dev.tactus.clock;

import java.time.Duration;
import java.util.Optional;
import org.jspecify.annotations.Nullable;

/**
 * A node's estimate of cluster time, as an interval that contains it. Call it on one loop.
 *
 * <p>The leader reads its clock at some moment within a round trip, so on return cluster time lies
 * between that reading and the reading plus the round trip, however lopsided the delays (Cristian, 1989).
 * The interval then widens with the drift that two clocks may have. Each new round trip is intersected
 * with it, so a slow one, which says little, changes nothing.
 *
 * <p>No guarantee about data rests on this. If clocks drift more than assumed, only the estimate suffers.
 */
public final class ClockSync {
    /** Two clocks that are each within 200 ppm of true differ by up to 400; this is 500. */
    private static final long NANOS_PER_NANO_OF_DRIFT = 2_000;

    private static final long RELIABLE_BOUND_NANOS = Duration.ofMillis(100).toNanos();

    /** The cluster time of a term lies from {@code earliest} to {@code latest}. */
    public record Bounds(long term, long earliest, long latest) {
        /** The most by which {@link #middle} can be wrong. */
        public long errorNanos() {
            return (latest - earliest + 1) / 2;
        }

        public boolean reliable() {
            return errorNanos() <= RELIABLE_BOUND_NANOS;
        }

        public long middle() {
            return earliest + errorNanos();
        }

        private Bounds after(long elapsedNanos) {
            long drift = drift(elapsedNanos);
            return new Bounds(term, earliest + elapsedNanos - drift, latest + elapsedNanos + drift);
        }
    }

    private final Clock clock;
    private @Nullable Bounds known;
    private long knownAt;
    private long reported;

    public ClockSync(Clock clock) {
        this.clock = clock;
    }

    /**
     * Adds a round trip that has just ended. A new term discards the estimate, since each leader anchors its own clock.
     * So does a round trip that contradicts the estimate, since some clock has then drifted too far.
     *
     * @param sentAt this node's monotonic clock when the round trip began
     */
    public void sample(long term, long sentAt, long clusterTime) {
        long now = clock.monotonicNanos();
        long roundTrip = now - sentAt;
        Bounds fresh = new Bounds(term, clusterTime, clusterTime + roundTrip + drift(roundTrip));
        Bounds old = known == null || known.term != term ? fresh : known.after(now - knownAt);
        long earliest = Math.max(old.earliest, fresh.earliest);
        long latest = Math.min(old.latest, fresh.latest);
        known = earliest <= latest ? new Bounds(term, earliest, latest) : fresh;
        knownAt = now;
    }

    /** As of now, for the last term that was sampled. */
    public Optional<Bounds> bounds() {
        return Optional.ofNullable(known).map(bounds -> bounds.after(clock.monotonicNanos() - knownAt));
    }

    /** The middle of the interval, but never below an earlier result. Zero before the first round trip. */
    public long now() {
        bounds().ifPresent(bounds -> reported = Math.max(reported, bounds.middle()));
        return reported;
    }

    /** The latest that the last leader's clock could be by now, or zero if that is not known well enough to use. */
    public long upperEstimate() {
        return bounds().filter(Bounds::reliable).map(Bounds::latest).orElse(0L);
    }

    /** The constant covers the rounding of both clocks. */
    private static long drift(long elapsedNanos) {
        return elapsedNanos / NANOS_PER_NANO_OF_DRIFT + 4;
    }
}
