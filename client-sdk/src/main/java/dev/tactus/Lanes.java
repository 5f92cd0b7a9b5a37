package dev.tactus;

import dev.tactus.internal.format.Lane;
import dev.tactus.v1.RunRequest;
import java.util.concurrent.CompletableFuture;
import org.jspecify.annotations.Nullable;

/**
 * A client's two dispatchers. Hard runs share no loop, thread, connection, limit or request id with other work, and
 * cost nothing until the first of them. For any thread.
 */
final class Lanes {
    final Dispatcher soft;
    private @Nullable Dispatcher hard;
    private boolean closed;

    Lanes(Dispatcher soft) {
        this.soft = soft;
    }

    synchronized Dispatcher hard() {
        if (hard == null) {
            if (closed) {
                // That one refuses every call by now.
                return soft;
            }
            hard = soft.sibling(soft.environment.hardLane());
        }
        return hard;
    }

    /** The lane of the transaction that gave a handle. */
    Dispatcher of(TransactionHandle handle) {
        return Lane.of(RunRequest.newBuilder().setParent(handle.secret).build()) == Lane.HARD ? hard() : soft;
    }

    synchronized CompletableFuture<?> close() {
        closed = true;
        Dispatcher other = hard;
        if (other == null) {
            return soft.close(true);
        }
        if (other.environment.equals(soft.environment)) {
            // The loop that they share must outlast the first.
            return other.close(false).thenCompose(unused -> soft.close(true));
        }
        return CompletableFuture.allOf(other.close(true), soft.close(true));
    }
}
