package dev.tactus.coordinator.access;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;

/** Bounds the memory of values that have been read for requests that are still running. */
public final class ResultMemoryPool {
    public static final Failure FULL = Failures.of(
            Reason.REASON_OVERLOADED, "too many large values are being read at once, so this was given up; back off");

    private static final long MAX_BYTES = 64 << 20;
    /** A request holds no more than its results and one round of reads, however much it has read. */
    private static final long MAX_SHARE_BYTES = 40 << 20;
    /** A share this small is never refused: the limits on the number of calls already bound such shares. */
    private static final long FREE_BYTES = 4 << 10;

    private long held;

    public long held() {
        return held;
    }

    /** What one request holds. */
    public final class Share {
        private long bytes;

        /** Counts values that have arrived, and returns false if the request must be given up. */
        public boolean take(long more) {
            long counted = Math.min(more, MAX_SHARE_BYTES - bytes);
            bytes += counted;
            held += counted;
            return bytes <= FREE_BYTES || held <= MAX_BYTES;
        }

        public void release() {
            held -= bytes;
            bytes = 0;
        }
    }
}
