package dev.tactus.node.grpc;

import dev.tactus.internal.format.Failures;
import dev.tactus.internal.format.Lane;
import dev.tactus.v1.Failure;
import dev.tactus.v1.Reason;

/**
 * Bounds the memory of replies that clients have not read. Flow control cannot do that alone: many
 * small requests that are already under way may each bring a large reply. Confined to the server's loop.
 */
final class ReplyBudget {
    static final long NODE_BYTES = 128 << 20;

    /** For one stream or unary call, so that a client that has stopped reading leaves room for others. */
    static final long ACCOUNT_BYTES = 64 << 20;

    /** Extra room on top of {@link #NODE_BYTES}, only for the replies of hard runs. */
    private static final long HARD_BYTES = 16 << 20;

    /** Sent in place of a reply that does not fit. The request may have taken effect. */
    static final Failure DROPPED = Failures.of(
            Reason.REASON_OUTCOME_UNKNOWN,
            "the reply was dropped because clients have left too many replies unread;"
                    + " repeat the request with the same id");

    /** Replies this small always fit, since the limits on calls under way bound them. */
    private static final int SMALL_BYTES = 1 << 10;

    private long nodeHeld;

    /** The unread bytes of one stream or unary call. */
    final class Account {
        private long held;

        boolean take(int bytes, Lane lane) {
            long nodeBytes = NODE_BYTES + (lane == Lane.HARD ? HARD_BYTES : 0);
            if (bytes > SMALL_BYTES && (held + bytes > ACCOUNT_BYTES || nodeHeld + bytes > nodeBytes)) {
                return false;
            }
            held += bytes;
            nodeHeld += bytes;
            return true;
        }

        void release(long bytes) {
            held -= bytes;
            nodeHeld -= bytes;
        }

        void releaseAll() {
            release(held);
        }
    }
}
