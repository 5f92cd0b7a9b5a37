package dev.tactus.coordinator.load;

import dev.tactus.internal.format.Failures;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;

/** Bounds the values that have been read for requests which are still running. */
public final class ResultMemoryPool {
    public static final Failure FULL = Failures.of(
            Reason.REASON_OVERLOADED, "too many large values are being read at once, so this was given up; back off");

    private static final long BYTES = 64 << 20;
    /** A request holds no more than its results and one round of reads, however much it has read. */
    private static final long SHARE_BYTES = 40 << 20;
    /** The limits on calls under way bound shares this small. */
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
            long counted = Math.min(more, SHARE_BYTES - bytes);
            bytes += counted;
            held += counted;
            return bytes <= FREE_BYTES || held <= BYTES;
        }

        public void release() {
            held -= bytes;
            bytes = 0;
        }
    }
}
