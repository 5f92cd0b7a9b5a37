package dev.tactus.coordinator.retention;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Limits;
import dev.tactus.internal.format.Refusal;
import dev.tactus.v1.Reason;
import java.nio.BufferUnderflowException;
import java.nio.ByteBuffer;
import java.util.Base64;

/**
 * The handle of an open snapshot. It holds the snapshot's whole state, so any node can continue it. It is not a secret:
 * it grants nothing that a read at the same time would not.
 *
 * @param deadline in cluster time
 * @param depth above zero for a child
 * @param nonce tells apart the leases of two snapshots at the same time
 */
public record SnapshotHandle(int space, long time, long deadline, long leaseNanos, int depth, long nonce) {
    private static final String PREFIX = "g1.v";
    private static final int BYTES = 4 * Long.BYTES + Integer.BYTES + 1;

    public static boolean is(String handle) {
        return handle.startsWith(PREFIX);
    }

    public static SnapshotHandle parse(String handle) throws Refusal {
        try {
            ByteBuffer bytes = ByteBuffer.wrap(Base64.getUrlDecoder().decode(handle.substring(PREFIX.length())));
            SnapshotHandle parsed = new SnapshotHandle(
                    bytes.getInt(), bytes.getLong(), bytes.getLong(), bytes.getLong(), bytes.get(), bytes.getLong());
            if (!bytes.hasRemaining()
                    && parsed.time > 0
                    && parsed.depth >= 0
                    && parsed.leaseNanos <= Limits.LONGEST_LEASE.toNanos()) {
                return parsed;
            }
        } catch (IllegalArgumentException | BufferUnderflowException malformed) {
            // It is refused below, like any other handle that was never given.
        }
        throw new Refusal(Reason.REASON_TRANSACTION_UNKNOWN, "no snapshot has the handle " + Failures.quote(handle));
    }

    public SnapshotHandle child() {
        return new SnapshotHandle(space, time, deadline, leaseNanos, depth + 1, nonce);
    }

    public String encode() {
        ByteBuffer bytes = ByteBuffer.allocate(BYTES)
                .putInt(space)
                .putLong(time)
                .putLong(deadline)
                .putLong(leaseNanos)
                .put((byte) depth)
                .putLong(nonce);
        return PREFIX + Base64.getUrlEncoder().withoutPadding().encodeToString(bytes.array());
    }
}
